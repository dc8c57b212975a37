// nighd, the server. docs/operations.md is its manual.

#include <google/protobuf/stubs/logging.h>
#include <sys/resource.h>

#include <csignal>
#include <iostream>
#include <thread>

#include "absl/time/clock.h"
#include "base/status_macros.h"
#include "base/wakeup.h"
#include "service/nighd/flags.h"
#include "service/nighd/log_choice.h"
#include "service/nighd/metrics_server.h"
#include "service/nighd/stop_signal.h"
#include "service/rpc/transport/transport.h"

namespace nigh {
namespace {

// Calls in flight get this long to finish, once the server is told to stop.
constexpr absl::Duration kGrace = absl::Seconds(5);
// After this long the process exits, even if some work cannot be interrupted.
// That is safe, because recovery treats it as a crash.
constexpr absl::Duration kTimeToStop = absl::Seconds(15);

void PrepareProcess() {
  // Protobuf would log each malformed request, which gets an error anyway.
  google::protobuf::SetLogHandler(nullptr);
  // A closed pipe, or a file at its size limit, should fail one write and not
  // kill the process.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  // RocksDB keeps its files open.
  if (rlimit files; getrlimit(RLIMIT_NOFILE, &files) == 0) {
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
  }
}

void WarnOfExposure(const Flags& flags, const rpc::Security& security) {
  if (IsLoopback(flags.transport.address)) return;
  if (!security.authenticates()) {
    Log(LogLevel::kWarning, "whoever reaches the server can read and write");
  } else if (!security.has_tls()) {
    Log(LogLevel::kWarning,
        "with no TLS, tokens cross the network as they are");
  }
}

void Stop(const Flags& flags, Store& store, rpc::Transport& transport) {
  Log(LogLevel::kInfo, "stopping");
  transport.AnnounceStop();
  absl::SleepFor(flags.drain_delay);
  store.watchers().Close();
  // Cancelling does not end a call that waits for the log, but closing the log
  // does.
  const std::jthread closer([&store](const std::stop_token& drained) {
    if (SleepUnlessStopped(kGrace, drained)) store.log().Close();
  });
  transport.Drain(kGrace);
}

absl::Status Serve(const Flags& flags, rpc::Backend& backend,
                   rpc::Transport& transport, const rpc::CallMetrics& calls,
                   const StopSignal& stop) {
  std::unique_ptr<MetricsServer> metrics;
  if (!flags.metrics_address.empty()) {
    ASSIGN_OR_RETURN(
        metrics, MetricsServer::Start(flags.metrics_address, calls, backend));
    Log(LogLevel::kInfo, "serving metrics",
        {{"address", WithPort(flags.metrics_address, metrics->port())}});
  }

  transport.Serve(backend);
  std::cout << "listening on "
            << WithPort(flags.transport.address, transport.port()) << "\n"
            << std::flush;
  SleepUnlessStopped(absl::InfiniteDuration(), stop.token());
  Stop(flags, backend.store, transport);
  return absl::OkStatus();
}

absl::Status Run(const Flags& flags) {
  const StopSignal stop(flags.drain_delay + kTimeToStop);
  StartLogging(flags.log_level);
  PrepareProcess();
  LimitInstructionSet(flags.instructions);
  ASSIGN_OR_RETURN(rpc::Security security, rpc::Security::Load(flags.security));
  WarnOfExposure(flags, security);
  rpc::TransportOptions transport_options = flags.transport;
  ASSIGN_OR_RETURN(const LogFactory open_log,
                   ChooseLog(flags, security, transport_options));

  // The server listens first, so that health checks are answered during
  // recovery.
  rpc::Scheduler scheduler(flags.scheduler);
  rpc::CallMetrics calls;
  ASSIGN_OR_RETURN(const auto transport,
                   rpc::Transport::Start(transport_options, std::move(security),
                                         scheduler, calls));
  Log(LogLevel::kInfo, "recovering",
      {{"address", WithPort(flags.transport.address, transport->port())}});

  ASSIGN_OR_RETURN(const auto store, Store::Open(flags.store));
  Log(LogLevel::kInfo, "opened the store",
      {{"directory", flags.store.storage.data_dir.string()},
       {"revision", store->snapshot()->revision},
       {"disks", store->pages().disks().size()},
       {"kernels", InstructionSetName()}});
  ASSIGN_OR_RETURN(auto log, open_log(*store, *transport, stop.token()));
  RETURN_IF_ERROR(store->Start(std::move(log), stop.token()));

  rpc::Backend backend = {*store, scheduler, flags.backup_dir};
  RETURN_IF_ERROR(Serve(flags, backend, *transport, calls, stop));
  store->Stop();
  // A last checkpoint spares the next start the replay. If it fails, the
  // write-ahead log still has every write.
  store->checkpointer().Run().IgnoreError();
  return absl::OkStatus();
}

}  // namespace
}  // namespace nigh

int main(int argc, char** argv) {
  const std::variant<nigh::Flags, int> parsed = nigh::ParseFlags(argc, argv);
  if (const int* exit_code = std::get_if<int>(&parsed)) return *exit_code;
  const absl::Status status = nigh::Run(*std::get_if<nigh::Flags>(&parsed));
  // CANCELLED means that the server was told to stop while it was starting.
  if (status.ok() || absl::IsCancelled(status)) return 0;
  std::cerr << "nighd: " << status.message() << "\n";
  return 1;
}
