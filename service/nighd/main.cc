// nighd, the server. docs/operations.md is its manual.

#include <google/protobuf/stubs/logging.h>

#include <csignal>
#include <iostream>
#include <thread>

#include "absl/time/clock.h"
#include "base/status_macros.h"
#include "base/wakeup.h"
#include "service/nighd/flags.h"
#include "service/nighd/log_choice.h"
#include "service/nighd/metrics_server.h"
#include "service/nighd/offline.h"
#include "service/nighd/signals.h"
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

void Reload(const rpc::SecurityFiles& files, rpc::CurrentSecurity& security) {
  if (const absl::Status status = security.Reload(files); !status.ok()) {
    Log(LogLevel::kError, "kept the old tokens and certificates",
        {{"cause", status.message()}});
    return;
  }
  const std::shared_ptr<const rpc::Security> now = security.Get();
  const std::optional<rpc::Tokens>& tokens = now->tokens;
  Log(LogLevel::kInfo, "reloaded tokens and certificates",
      {{"tokens", tokens ? tokens->size() : 0}});
}

void LogOpened(const Flags& flags, Store& store) {
  Log(LogLevel::kInfo, "opened the store",
      {{"directory", flags.store.storage.data_dir.string()},
       {"revision", store.snapshot()->revision},
       {"disks", store.pages().disks().size()},
       {"kernels", InstructionSetName()},
       {"cache_size", flags.store.storage.cache_bytes},
       {"call_memory", flags.scheduler.call_memory_bytes},
       {"import_memory", flags.store.import_memory_bytes},
       {"max_calls", flags.scheduler.max_calls},
       {"max_connections", flags.transport.max_connections}});
}

// Says what an operator can do about a store that is refused as damaged.
absl::Status WithAdvice(const absl::Status& status) {
  if (!absl::IsDataLoss(status)) return status;
  return absl::DataLossError(
      absl::StrCat(status.message(),
                   "\nRestore a backup, or add --salvage NEW-DIR to save what "
                   "can be read."));
}

void Stop(const Flags& flags, rpc::Backend& backend,
          rpc::Transport& transport) {
  Store& store = backend.store;
  Log(LogLevel::kInfo, "stopping");
  transport.AnnounceStop();
  absl::SleepFor(flags.drain_delay);
  store.watchers().Close();
  backend.stopping.request_stop();
  // Cancelling does not end a call that waits for the log, but closing the log
  // does.
  const std::jthread closer([&store](const std::stop_token& drained) {
    if (SleepUnlessStopped(kGrace, drained)) store.log().Close();
  });
  transport.Drain(kGrace);
}

absl::Status Serve(const Flags& flags, rpc::Backend& backend,
                   rpc::Transport& transport, const rpc::CallMetrics& calls,
                   const std::stop_token& stop) {
  std::unique_ptr<MetricsServer> metrics;
  if (!flags.metrics_address.empty()) {
    ASSIGN_OR_RETURN(metrics, MetricsServer::Start(flags.metrics_address, calls,
                                                   transport, backend));
    Log(LogLevel::kInfo, "serving metrics",
        {{"address", WithPort(flags.metrics_address, metrics->port())}});
  }

  transport.Serve(backend);
  std::cout << "listening on "
            << WithPort(flags.transport.address, transport.port()) << "\n"
            << std::flush;
  SleepUnlessStopped(absl::InfiniteDuration(), stop);
  Stop(flags, backend, transport);
  return absl::OkStatus();
}

absl::Status RunServer(const Flags& flags) {
  const Signals signals(flags.drain_delay + kTimeToStop);
  const std::stop_token stop = signals.stop_token();

  ASSIGN_OR_RETURN(rpc::Security first, rpc::Security::Load(flags.security));
  WarnOfExposure(flags, first);
  rpc::CurrentSecurity security(std::move(first));
  const std::jthread reloader([&](const std::stop_token& done) {
    while (signals.AwaitReload(done)) Reload(flags.security, security);
  });
  rpc::TransportOptions transport_options = flags.transport;
  ASSIGN_OR_RETURN(const LogFactory open_log,
                   ChooseLog(flags, transport_options));

  // The server listens first, so that health checks are answered during
  // recovery.
  rpc::Scheduler scheduler(flags.scheduler);
  rpc::CallMetrics calls;
  ASSIGN_OR_RETURN(
      const auto transport,
      rpc::Transport::Start(transport_options, security, scheduler, calls));
  Log(LogLevel::kInfo, "recovering",
      {{"address", WithPort(flags.transport.address, transport->port())}});

  absl::StatusOr<std::unique_ptr<Store>> opened = Store::Open(flags.store);
  RETURN_IF_ERROR(WithAdvice(opened.status()));
  Store& store = **opened;
  LogOpened(flags, store);
  ASSIGN_OR_RETURN(auto log, open_log(store, *transport, stop));
  RETURN_IF_ERROR(store.Start(std::move(log), stop));

  rpc::Backend backend = {store, scheduler, flags.backup_dir};
  RETURN_IF_ERROR(Serve(flags, backend, *transport, calls, stop));
  store.Stop();
  // A last checkpoint spares the next start the replay. It logs any failure,
  // after which the write-ahead log still has every write.
  store.checkpointer().Run().IgnoreError();
  return absl::OkStatus();
}

absl::Status Run(const Flags& flags) {
  StartLogging(flags.log_level);
  PrepareProcess();
  LimitInstructionSet(flags.instructions);
  if (flags.only_verifies) return VerifyOffline(flags.store);
  if (flags.salvage_dir.empty()) return RunServer(flags);
  return SalvageOffline(flags.store, flags.salvage_dir);
}

}  // namespace
}  // namespace nigh

int main(int argc, char** argv) {
  const std::variant<nigh::Flags, int> parsed =
      nigh::ParseFlags(argc, argv, nigh::ClaimResources());
  if (const int* exit_code = std::get_if<int>(&parsed)) return *exit_code;
  const absl::Status status = nigh::Run(*std::get_if<nigh::Flags>(&parsed));
  // CANCELLED means that the server was told to stop while it was starting.
  if (status.ok() || absl::IsCancelled(status)) return 0;
  std::cerr << "nighd: " << status.message() << "\n";
  return 1;
}
