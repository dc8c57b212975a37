#include "service/nighd/flags.h"

#include <arpa/inet.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <map>
#include <sstream>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "service/nighd/sizing.h"
#include "service/rpc/request/arguments.h"
#include "service/rpc/transport/listening_sockets.h"

namespace nigh {
namespace {

constexpr int kUsageError = 2;

constexpr const char* kFooter =
    "Each flag is also a variable (--data-dir is NIGH_DATA_DIR) and a line of "
    "the\n"
    "--config file (data-dir = \"/var/lib/nigh\"), in that order of "
    "precedence.\n"
    "The defaults for memory and calls are lowered if memory is short.";

// Returns an empty string if `text` is a valid HOST:PORT.
std::string AddressError(const std::string& text) {
  const size_t colon = text.rfind(':');
  if (rpc::UnixSocketPath(text))
    return "this flag takes HOST:PORT, and not a unix socket";
  if (text.find(':') != colon && !text.starts_with('[')) {
    return absl::StrCat("'", text, "' is not HOST:PORT; an IPv6 address goes ",
                        "in brackets, as in [::1]:7447");
  }
  uint32_t port = 0;
  if (colon != std::string::npos && colon > 0 &&
      absl::SimpleAtoi(text.substr(colon + 1), &port) && port <= UINT16_MAX)
    return "";
  return absl::StrCat("'", text, "' is not HOST:PORT, such as 127.0.0.1:7447");
}

// Like AddressError, for a place where gRPC is served.
std::string GrpcAddressError(const std::string& text) {
  const std::optional<std::string> path = rpc::UnixSocketPath(text);
  if (!path) return AddressError(text);
  return path->empty() ? "a path must follow unix:" : "";
}

// Declares flags, with the checks and the help text that suit each type of
// value.
class FlagBuilder {
 public:
  explicit FlagBuilder(CLI::App& app) : app_(app) {}

  void Group(const char* heading) { app_.option_defaults()->group(heading); }

  template <typename Path>
  CLI::Option* AddPath(const char* flag, const char* kind, Path& path,
                       const char* help) {
    return app_.add_option(flag, path, help)
        ->check([](const std::string& text) {
          return text.empty() ? "the path is empty" : "";
        })
        ->type_name(kind);
  }

  CLI::Option* AddAddress(const char* flag, std::string& address,
                          const char* help,
                          decltype(&AddressError) check = GrpcAddressError) {
    return app_.add_option(flag, address, help)
        ->check(check)
        ->type_name("HOST:PORT")
        ->capture_default_str();
  }

  void AddCount(const char* flag, int& count, int most, const char* help) {
    app_.add_option(flag, count, help)
        ->check(CLI::Range(1, most).description(""))
        ->type_name("N")
        ->default_str(count > 0 ? absl::StrCat(count) : "");
  }

  void AddSize(const char* flag, size_t& bytes, size_t least,
               const char* help) {
    const auto check = [least](const std::string& text) {
      size_t size = 0;
      if (absl::SimpleAtoi(text, &size) && size >= least) return std::string();
      return absl::StrCat(text, " bytes is too little; give at least ",
                          least >> 10, "KiB");
    };
    app_.add_option(flag, bytes, help)
        ->transform(CLI::AsSizeValue(/*kb_is_1000=*/true).description(""))
        ->check(check)
        ->type_name("SIZE")
        ->default_str(absl::StrCat(bytes >> 20, "MiB"));
  }

  void AddTime(const char* flag, absl::Duration& time, absl::Duration least,
               absl::Duration most, const char* help) {
    const auto parse = [=, &time](const std::string& text) {
      if (absl::ParseDuration(text, &time) && time >= least && time <= most)
        return;
      throw CLI::ValidationError(
          flag, absl::StrCat("'", text, "' is not a time from ",
                             absl::FormatDuration(least), " to ",
                             absl::FormatDuration(most), ", such as 10ms"));
    };
    app_.add_option_function<std::string>(flag, parse, help)
        ->type_name("TIME")
        ->default_str(absl::FormatDuration(time));
  }

  template <typename Value>
  void AddChoice(const char* flag, Value& value,
                 const std::map<std::string, Value>& choices,
                 const char* help) {
    app_.add_option_function<std::string>(
            flag,
            [&value, choices](const std::string& name) {
              value = choices.at(name);
            },
            help)
        ->check(CLI::IsMember(choices))
        ->type_name("NAME");
  }

 private:
  CLI::App& app_;
};

void DeclareStorage(FlagBuilder& builder, Flags& flags) {
  StorageOptions& storage = flags.store.storage;
  builder.Group("Storage");
  builder
      .AddPath(
          "--data-dir", "DIR", storage.data_dir,
          "Holds the catalog, and the disks that --disk-dir does not place")
      ->default_str(storage.data_dir);
  builder.AddCount("--disks", storage.disks, kMaxDisks,
                   "How many disks; by default those that the store has, or 4");
  builder
      .AddPath(
          "--disk-dir", "DIR", storage.disk_dirs,
          "A disk's directory; repeat it for each, always in the same order")
      ->allow_extra_args(false);
  builder.AddTime(
      "--disk-latency", storage.disk_latency, absl::ZeroDuration(),
      absl::Seconds(10),
      "Simulate slow disks: each serves one page at a time, after this delay");
  builder.AddPath("--backup-dir", "DIR", flags.backup_dir,
                  "Where backups go; without it they are refused");
}

void DeclareRepair(CLI::App& app, FlagBuilder& builder, Flags& flags) {
  builder.Group("Instead of serving");
  builder
      .AddPath("--salvage", "DIR", flags.salvage_dir,
               "Copy all that can be read of a damaged store to a new DIR")
      ->excludes(app.add_flag("--verify", flags.only_verifies,
                              "Check a backup, or a store that is not in use"));
}

void DeclareCapacity(FlagBuilder& builder, Flags& flags) {
  builder.Group("Capacity");
  builder.AddSize("--cache-size", flags.store.storage.cache_bytes, 16 << 10,
                  "Memory for pages");
  builder.AddSize(
      "--import-memory", flags.store.import_memory_bytes, 1 << 20,
      "Memory for an import's points; the rest spill to the data directory");
  builder.AddSize(
      "--call-memory", flags.scheduler.call_memory_bytes, 1 << 20,
      "Memory for the requests, work and answers of calls in flight");
  builder.AddCount("--max-calls", flags.scheduler.max_calls, 1 << 24,
                   "Calls in flight, watches included");
  flags.transport.max_connections = 0;  // FitToLimits chooses the default.
  builder.AddCount("--max-connections", flags.transport.max_connections,
                   1 << 24,
                   "Open connections; by default as many as the limits allow");
  builder.AddCount("--max-heavy-calls", flags.scheduler.max_heavy_calls,
                   1 << 24, "Long queries that run, or wait for a thread");
  builder.AddTime("--stall-timeout", flags.transport.stall_timeout,
                  absl::Milliseconds(10), absl::Hours(24),
                  "Cut off a client that leaves an answer unread, or an import "
                  "unfinished, for this long");
  builder.AddChoice("--instructions", flags.instructions,
                    {{"avx512", InstructionSet::kAvx512},
                     {"avx2", InstructionSet::kAvx2},
                     {"portable", InstructionSet::kPortable}},
                    "Use no vector instructions above these");
}

void DeclareMonitoring(FlagBuilder& builder, Flags& flags) {
  builder.Group("Watching");
  builder.AddAddress("--metrics-listen", flags.metrics_address,
                     "Serve /metrics for Prometheus here, over HTTP",
                     AddressError);
  builder.AddChoice("--log-level", flags.log_level,
                    {{"debug", LogLevel::kDebug},
                     {"info", LogLevel::kInfo},
                     {"warning", LogLevel::kWarning},
                     {"error", LogLevel::kError}},
                    "The least that is logged (default: info)");
  builder.AddTime("--slow-call", flags.transport.slow_call,
                  absl::ZeroDuration(), absl::Hours(24),
                  "Log each call that takes the server this long");
  builder.AddTime("--drain-delay", flags.drain_delay, absl::ZeroDuration(),
                  absl::Hours(1),
                  "On SIGTERM, say NOT_SERVING but serve for this long first");
}

void DeclareAccess(FlagBuilder& builder, Flags& flags) {
  rpc::SecurityFiles& files = flags.security;
  builder.Group("Access");
  builder.AddAddress("--listen", flags.transport.address,
                     "Where to serve, or unix:PATH; port 0 takes a free one");
  CLI::Option* certificate =
      builder.AddPath("--tls-cert", "FILE", files.certificate,
                      "Serve over TLS, with this certificate chain");
  certificate->needs(
      builder.AddPath("--tls-key", "FILE", files.key, "Its private key")
          ->needs(certificate));
  builder
      .AddPath("--tls-client-ca", "FILE", files.client_authorities,
               "Admit only clients whose certificate one of these vouches for")
      ->needs(certificate);
  builder.AddPath("--token-file", "FILE", files.tokens,
                  "Admit only calls with a token in this list of 'ROLE TOKEN'");
}

// Members may be written as URLs, as they are for etcd's own tools.
void SetEtcd(const std::vector<std::string>& members, Flags& flags) {
  for (const std::string& member : members) {
    absl::string_view address = absl::StripAsciiWhitespace(member);
    flags.etcd_has_tls |= absl::ConsumePrefix(&address, "https://");
    absl::ConsumePrefix(&address, "http://");
    absl::ConsumeSuffix(&address, "/");
    const std::string error =
        AddressError(flags.cluster.etcd.emplace_back(address));
    if (!error.empty()) throw CLI::ValidationError("--etcd", error);
  }
  if (members.empty())
    throw CLI::ValidationError("--etcd", "it names no member");
}

void DeclareCluster(CLI::App& app, FlagBuilder& builder, Flags& flags) {
  cluster::Options& options = flags.cluster;
  builder.Group("Cluster");
  CLI::Option* etcd =
      app.add_option_function<std::vector<std::string>>(
             "--etcd",
             [&flags](const auto& members) { SetEtcd(members, flags); },
             "Be one copy of a cluster, whose log these members of etcd keep")
          ->delimiter(',')
          ->allow_extra_args(false)
          ->type_name("HOST:PORT");
  app.add_option("--cluster", options.name, "The cluster's name")
      ->check([](const std::string& name) {
        return std::string(rpc::CheckName("it", name).message());
      })
      ->type_name("NAME")
      ->capture_default_str()
      ->needs(etcd);
  builder
      .AddAddress(
          "--advertise", options.address,
          "Where the other servers reach this one (default: as --listen)")
      ->needs(etcd);
  rpc::SecurityFiles& files = flags.etcd_security;
  builder
      .AddPath("--etcd-ca", "FILE", files.client_authorities,
               "Call etcd over TLS, trusting these certificates")
      ->needs(etcd);
  CLI::Option* certificate =
      builder
          .AddPath("--etcd-cert", "FILE", files.certificate,
                   "The certificate to show etcd")
          ->needs(etcd);
  certificate->needs(
      builder.AddPath("--etcd-key", "FILE", files.key, "Its private key")
          ->needs(certificate));
  builder
      .AddPath(
          "--peer-ca", "FILE", flags.peer_authorities,
          "Who vouches for the other servers (default: as --tls-client-ca)")
      ->needs(etcd);
  builder.AddTime(
      "--etcd-timeout", options.timeout, absl::Milliseconds(50),
      absl::Minutes(1),
      "Try the next member after this; refuse writes after five times this");
  builder.AddSize("--log-size", options.log_bytes, 256 << 10,
                  "How much of the log etcd keeps for a server that is behind");
  builder.AddTime(
      "--max-lag", options.max_lag, absl::Milliseconds(100), absl::Hours(24),
      "Further behind than this, the health of nigh.cluster is NOT_SERVING");
  app.add_flag("--leave-cluster", flags.leaves_cluster,
               "Make a cluster's data directory a single server's, for good")
      ->excludes(etcd);
}

// CLI11 can read environment variables itself, but it lets a file override
// them, and silently ignores a bad value.
void AddVariables(const CLI::App& app, std::vector<std::string>& arguments) {
  for (const CLI::Option* option : app.get_options()) {
    const std::string flag = "--" + option->get_lnames().at(0);
    const std::string variable = absl::StrReplaceAll(
        absl::AsciiStrToUpper(flag), {{"--", "NIGH_"}, {"-", "_"}});
    const char* value = std::getenv(variable.c_str());
    const auto is_given = [&](const std::string& argument) {
      return argument == flag || argument.starts_with(flag + "=");
    };
    if (value == nullptr || *value == '\0' || flag == "--help" ||
        flag == "--version" || std::ranges::any_of(arguments, is_given))
      continue;
    // Directories are separated by colons, as in PATH.
    for (const auto part :
         absl::StrSplit(value, flag == "--disk-dir" ? ':' : '\0'))
      arguments.push_back(absl::StrCat(flag, "=", part));
  }
}

// CLI11 would read a byte-order mark as part of the first key.
class ConfigFile final : public CLI::ConfigTOML {
  std::vector<CLI::ConfigItem> from_config(std::istream& input) const override {
    const std::string text(std::istreambuf_iterator<char>(input), {});
    std::istringstream rest(
        std::string(absl::StripPrefix(text, "\xEF\xBB\xBF")));
    return CLI::ConfigTOML::from_config(rest);
  }
};

void CheckTogether(const Flags& flags, bool allows_anyone) {
  const StorageOptions& storage = flags.store.storage;
  if (storage.disks > 0 && !storage.disk_dirs.empty() &&
      std::ssize(storage.disk_dirs) != storage.disks) {
    throw CLI::ValidationError(
        "--disks",
        absl::StrCat(storage.disks, " is not the number of --disk-dir flags, ",
                     storage.disk_dirs.size()));
  }
  const bool serves = !flags.only_verifies && flags.salvage_dir.empty();
  if (serves && !allows_anyone && !IsLoopback(flags.transport.address) &&
      flags.security.tokens.empty() &&
      flags.security.client_authorities.empty()) {
    throw CLI::ValidationError(
        "--listen",
        absl::StrCat("whoever reaches ", flags.transport.address,
                     " could read and delete everything; give --token-file or "
                     "--tls-client-ca, or else --allow-unauthenticated"));
  }
}

}  // namespace

bool IsLoopback(const std::string& address) {
  const std::string host = address.substr(0, address.rfind(':'));
  in_addr number = {};
  return rpc::UnixSocketPath(address) || host == "localhost" ||
         host == "[::1]" ||
         (host.starts_with("127.") &&
          inet_pton(AF_INET, host.c_str(), &number) == 1);
}

std::string WithPort(const std::string& address, int port) {
  if (rpc::UnixSocketPath(address)) return address;
  return absl::StrCat(address.substr(0, address.rfind(':')), ":", port);
}

std::variant<Flags, int> ParseFlags(int argc, const char* const* argv,
                                    const ResourceLimits& limits) {
  CLI::App app("The Nigh server: exact location queries over gRPC.", "nighd");
  app.footer(kFooter);
  app.set_version_flag("--version", "nighd " NIGH_VERSION);
  app.set_config("--config", "", "A TOML file of flags")->type_name("FILE");
  app.config_formatter(std::make_shared<ConfigFile>());
  app.allow_config_extras(CLI::config_extras_mode::error);

  Flags flags;
  bool allows_anyone = false;
  FlagBuilder builder(app);
  DeclareStorage(builder, flags);
  DeclareCapacity(builder, flags);
  DeclareMonitoring(builder, flags);
  DeclareCluster(app, builder, flags);
  DeclareAccess(builder, flags);
  app.add_flag(
      "--allow-unauthenticated", allows_anyone,
      "Listen beyond loopback with neither tokens nor client certificates");
  DeclareRepair(app, builder, flags);

  std::vector<std::string> arguments(argv + 1, argv + argc);
  AddVariables(app, arguments);
  std::ranges::reverse(arguments);  // CLI11 takes them from the back.
  try {
    app.parse(arguments);
    CheckTogether(flags, allows_anyone);
    const absl::Status fitted = FitToLimits(
        limits, [&](const char* flag) { return app.count(flag) > 0; }, flags);
    if (!fitted.ok()) throw CLI::ValidationError(std::string(fitted.message()));
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : kUsageError;
  }
  if (!flags.backup_dir.empty())
    flags.backup_dir = std::filesystem::absolute(flags.backup_dir);
  flags.etcd_has_tls |= !flags.etcd_security.client_authorities.empty() ||
                        !flags.etcd_security.certificate.empty();
  flags.cluster.staging_timeout = flags.transport.stall_timeout;
  return flags;
}

}  // namespace nigh
