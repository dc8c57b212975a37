#include "service/nighd/metrics_server.h"

#include <prometheus/collectable.h>
#include <prometheus/exposer.h>
#include <prometheus/metric_family.h>
#include <prometheus/registry.h>

#include <algorithm>
#include <cstdint>
#include <exception>
#include <utility>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"

namespace nigh {
namespace {

// Collects metrics for one scrape. A metric is a counter if its name ends in
// "_total", and otherwise a gauge.
class MetricList {
 public:
  // Metrics with the same name must be added one after another.
  template <typename Number>
  void Add(const char* name, const char* help, Number value,
           std::vector<prometheus::ClientMetric::Label> labels = {}) {
    if (families_.empty() || families_.back().name != name) {
      families_.push_back({name, help,
                           absl::EndsWith(name, "_total")
                               ? prometheus::MetricType::Counter
                               : prometheus::MetricType::Gauge});
    }
    prometheus::ClientMetric& metric = families_.back().metric.emplace_back();
    metric.label = std::move(labels);
    metric.counter.value = metric.gauge.value = static_cast<double>(value);
  }

  std::vector<prometheus::MetricFamily> Finish() && {
    return std::move(families_);
  }

 private:
  std::vector<prometheus::MetricFamily> families_;
};

// Reads the store's and the scheduler's own counters at each scrape.
class BackendMetrics final : public prometheus::Collectable {
 public:
  BackendMetrics(rpc::Transport& transport, rpc::Backend& backend)
      : transport_(transport), backend_(backend) {}

  std::vector<prometheus::MetricFamily> Collect() const override {
    MetricList metrics;
    AddConnections(metrics);
    AddLoad(metrics);
    AddPages(metrics);
    AddLog(metrics);
    return std::move(metrics).Finish();
  }

 private:
  void AddConnections(MetricList& metrics) const {
    const rpc::Connections::Counts counts = transport_.CountConnections();
    metrics.Add("nigh_connections", "Open connections.", counts.open);
    metrics.Add("nigh_connections_displaced_total",
                "Connections with no accepted call that were closed for room.",
                counts.displaced);
    metrics.Add("nigh_connections_refused_total",
                "New connections for which there was no room.", counts.refused);
  }

  void AddLoad(MetricList& metrics) const {
    using enum rpc::WorkClass;
    rpc::Scheduler& scheduler = backend_.scheduler;
    metrics.Add("nigh_call_memory_bytes", "What calls in flight hold.",
                scheduler.call_memory().used_bytes());
    metrics.Add("nigh_call_memory_capacity_bytes", "The most that they may.",
                scheduler.call_memory().capacity_bytes());
    metrics.Add("nigh_pipeline_calls_total",
                "Calls that pipelines have carried.",
                backend_.pipelined_calls.load());
    metrics.Add("nigh_pipeline_errors_total", "Those of them that failed.",
                backend_.pipelined_errors.load());
    const auto backlog = [&](rpc::WorkClass work) {
      return static_cast<int64_t>(scheduler.backlog(work));
    };
    const int64_t watches = backend_.long_watch_searches;
    for (const auto& [name, tasks] :
         {std::pair("workers", backlog(kQuick)),
          {"heavy", backlog(kHeavy)},
          {"cores", std::max<int64_t>(backlog(kBackground) - watches, 0)},
          {"watches", watches},
          {"waiters", backend_.calls_catching_up},
          {"maintenance", backlog(kMaintenance)}}) {
      metrics.Add("nigh_pool_tasks", "Tasks of one kind, running or waiting.",
                  tasks, {{"pool", name}});
    }
  }

  void AddPages(MetricList& metrics) const {
    const PageCache& cache = backend_.store.pages().cache();
    metrics.Add("nigh_cache_bytes", "Pages in memory.", cache.used_bytes());
    metrics.Add("nigh_cache_capacity_bytes", "The cache's size.",
                cache.capacity_bytes());
    metrics.Add("nigh_cache_unsaved_bytes", "Pages that wait for a checkpoint.",
                cache.unsaved_bytes());
    metrics.Add("nigh_id_cache_bytes", "Recently written ids and metadata.",
                backend_.store.catalog().memory_bytes());
    metrics.Add("nigh_cache_evictions_total", "Pages let go to make room.",
                cache.evictions());
    const DiskArray& disks = backend_.store.pages().disks();
    const auto add = [&](const char* name, const char* help,
                         uint64_t (Disk::*value)() const) {
      for (int i = 0; i < disks.size(); ++i)
        metrics.Add(name, help, (disks[i].*value)(),
                    {{"disk", absl::StrCat(i)}});
    };
    add("nigh_disk_queue_reads",
        "Reads that a disk is serving, or that wait for it.",
        &Disk::queue_length);
    add("nigh_disk_reads_total",
        "Pages read from a disk: mostly the cache's misses.",
        &Disk::read_count);
    add("nigh_disk_file_bytes", "The size of a disk's files.",
        &Disk::FileBytes);
  }

  void AddLog(MetricList& metrics) const {
    Store& store = backend_.store;
    metrics.Add("nigh_log_revision", "The latest write.",
                store.snapshot()->revision);
    metrics.Add("nigh_log_checkpoint_revision",
                "The latest write that the disks hold.",
                store.checkpointer().saved_revision());
    metrics.Add("nigh_log_bytes", "What a restart would replay.",
                store.committer().log_bytes());
    metrics.Add("nigh_log_queue_writes", "Writes that wait for the log.",
                store.log().backlog());
    metrics.Add("nigh_log_failing",
                "1 while writes are refused because of a disk.",
                store.health().status().ok() ? 0 : 1);
    for (const auto& [name, help, value] : store.log().Metrics())
      metrics.Add(name, help, value);
  }

  rpc::Transport& transport_;
  rpc::Backend& backend_;
};

class HttpMetricsServer final : public MetricsServer {
 public:
  HttpMetricsServer(const std::string& address, const rpc::CallMetrics& calls,
                    rpc::Transport& transport, rpc::Backend& backend)
      : backend_metrics_(std::make_shared<BackendMetrics>(transport, backend)),
        exposer_(address) {
    exposer_.RegisterCollectable(calls.registry());
    exposer_.RegisterCollectable(backend_metrics_);
  }

  int port() const override { return exposer_.GetListeningPorts().at(0); }

 private:
  const std::shared_ptr<BackendMetrics> backend_metrics_;
  prometheus::Exposer exposer_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<MetricsServer>> MetricsServer::Start(
    const std::string& address, const rpc::CallMetrics& calls,
    rpc::Transport& transport, rpc::Backend& backend) {
  try {
    return std::make_unique<HttpMetricsServer>(address, calls, transport,
                                               backend);
  } catch (const std::exception&) {
    return absl::UnavailableError(
        absl::StrCat("cannot serve metrics on ", address,
                     "; is the port taken, or the host not this machine?"));
  }
}

}  // namespace nigh
