// Measures one system at one kind of work for a fleet of vehicles. It starts
// the system's servers on loopback, and imports the fleet first.
//
//   fleet_bench --system nigh --work batches --seconds 10
//
// Prints a line of JSON for each measurement. The servers' pids and the start
// of the load go to standard error, for a profiler.

#include <CLI/CLI.hpp>
#include <ctime>
#include <future>
#include <iostream>
#include <map>
#include <optional>
#include <utility>

#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "absl/time/clock.h"
#include "tests/bench/fleet/check.h"
#include "tests/bench/fleet/driver.h"

namespace nigh::bench {
namespace {

struct Flags {
  std::string system = "nigh";
  std::string work = "batches";
  double seconds = 60;
  uint32_t vehicles = 1'000'000;
  std::string nighd =
      std::filesystem::canonical("/proc/self/exe").parent_path() /
      "../bin/nighd";
  std::string nighd_flags;
  std::optional<size_t> connections;
  std::optional<size_t> in_flight;
  std::optional<size_t> batch;
  std::optional<double> rate;
  double query_rate = 1000;
  double reports = 100;
};

// Returns the load of each work, as Nigh takes it.
std::map<std::string, Load> Works() {
  const Load batches = {Call::kBatch, 1, 64, 1000};
  return {{"batches", batches},
          {"stamped-batches", {Call::kStampedBatch, 1, 64, 1000}},
          {"pipelined-moves", {Call::kPipelinedMove, 1, 64, 1000}},
          {"unary-moves", {Call::kUnaryMove, 1, 16, 1}},
          {"pipelined-nearest", {Call::kPipelinedNearest, 1, 16, 100}},
          {"pipelined-points", {Call::kPipelinedPoints, 1, 16, 100}},
          {"unary-nearest", {Call::kUnaryNearest, 1, 16, 1}},
          {"paced", {Call::kPipelinedMove, 1, 200, 100, 100'000}},
          {"worn", batches},
          {"recovery", batches}};
}

Load ChooseLoad(const Flags& flags, const std::string& work) {
  Load load = Works().at(work);
  // The others answer a connection's calls one at a time, and Redis syncs once
  // for all the connections that it has read.
  const bool is_peer = flags.system == "redis" || flags.system == "postgis";
  if (is_peer && load.rate == 0) std::swap(load.connections, load.in_flight);
  if (work != flags.work) return load;
  load.connections = flags.connections.value_or(load.connections);
  load.in_flight = flags.in_flight.value_or(load.in_flight);
  load.rate = flags.rate.value_or(load.rate);
  if (!IsUnary(load.call)) load.batch = flags.batch.value_or(load.batch);
  return load;
}

std::unique_ptr<System> StartSystem(const Flags& flags, const Fleet& fleet) {
  std::unique_ptr<System> system;
  if (flags.system == "redis") {
    system = NewRedis();
  } else if (flags.system == "postgis") {
    system = NewPostgis();
  } else {
    std::vector<std::string> command =
        absl::StrSplit(flags.nighd_flags, ' ', absl::SkipEmpty());
    command.insert(command.begin(), std::filesystem::absolute(flags.nighd));
    system = NewNigh(command, flags.system == "cluster" ? 3 : 1);
  }
  system->Start();
  system->Import(fleet);
  return system;
}

// A load on a system, and what it has cost over one or more runs.
class Measurement {
 public:
  Measurement(System& system, Fleet& fleet, const Load& load)
      : system_(system),
        vehicles_(fleet.size()),
        driver_(system, fleet, load) {}

  void Run(const Limit& limit) {
    bytes_written_ -= DeviceBytesWritten();
    const Usage before = system_.GetUsage();
    const std::clock_t began = std::clock();
    tally_.Add(driver_.Run(limit));
    own_cpu_seconds_ +=
        static_cast<double>(std::clock() - began) / CLOCKS_PER_SEC;
    const Usage after = system_.GetUsage();
    used_.cpu_seconds += after.cpu_seconds - before.cpu_seconds;
    used_.bytes_dirtied += after.bytes_dirtied - before.bytes_dirtied;
    used_.resident_bytes = after.resident_bytes;
    bytes_written_ += DeviceBytesWritten();
  }

  // Times are in seconds. CPU time and bytes written or dirtied are for one
  // item.
  void Print(const std::string& name) {
    const auto items = static_cast<double>(tally_.items);
    std::cout
        << absl::StrFormat(
               R"({"name": "%s", "rate": %.0f, "p50": %.3g, "p99": %.3g, )"
               R"("max": %.3g, "server_cpu": %.3g, "client_cpu": %.3g, )"
               R"("bytes_written": %.0f, "bytes_dirtied": %.0f, )"
               R"("memory_per_vehicle": %.0f})",
               name, items / tally_.seconds, tally_.Percentile(0.5),
               tally_.Percentile(0.99), tally_.Percentile(1),
               used_.cpu_seconds / items, own_cpu_seconds_ / items,
               bytes_written_ / items, used_.bytes_dirtied / items,
               used_.resident_bytes / vehicles_)
        << "\n"
        << std::flush;
  }

 private:
  System& system_;
  const double vehicles_;
  Driver driver_;
  Tally tally_;
  Usage used_;
  double own_cpu_seconds_ = 0;
  double bytes_written_ = 0;
};

class FleetBench {
 public:
  explicit FleetBench(Flags flags) : flags_(std::move(flags)) {}

  void Run() {
    std::cerr << "the load starts\n";
    if (flags_.work == "paced") {
      MeasurePaced();
    } else if (flags_.work == "worn") {
      MeasureWear();
    } else if (flags_.work == "recovery") {
      MeasureRecovery();
    } else {
      Measure({.seconds = flags_.seconds});
    }
  }

 private:
  std::string Name(const std::string& suffix = "") const {
    return flags_.work + suffix + "/" + flags_.system;
  }

  void Measure(const Limit& limit) {
    Measurement measurement(*system_, fleet_, load_);
    measurement.Run(limit);
    CheckPositions(*system_, fleet_);
    CheckAnswers(*system_, fleet_,
                 IsQuery(load_.call) ? load_.call : Call::kUnaryNearest);
    measurement.Print(Name());
  }

  // The costs of the queries are counted with those of the moves.
  void MeasurePaced() {
    // A backlog from the cold start would otherwise set the percentiles.
    Driver(*system_, fleet_, ChooseLoad(flags_, "batches"))
        .Run({.reports_per_vehicle = 2});
    Driver queries(*system_, fleet_,
                   {Call::kUnaryNearest, 1, 1000, 1, flags_.query_rate});
    const Limit limit = {.seconds = flags_.seconds};
    DeviceBytesWritten();  // Its sync must not delay the moves alone.
    auto run =
        std::async(std::launch::async, [&] { return queries.Run(limit); });
    Measure(limit);
    Tally tally = run.get();
    std::cout
        << absl::StrFormat(
               R"({"name": "%s", "rate": %.0f, "p50": %.3g, "p99": %.3g, )"
               R"("max": %.3g})",
               Name("-nearest"),
               static_cast<double>(tally.items) / tally.seconds,
               tally.Percentile(0.5), tally.Percentile(0.99),
               tally.Percentile(1))
        << "\n";
  }

  void MeasureWear() {
    Measure({.reports_per_vehicle = flags_.reports});
    const std::unique_ptr<System> imported = StartSystem(flags_, fleet_);
    const Load load = ChooseLoad(flags_, "pipelined-nearest");
    for (System* system : {system_.get(), imported.get()}) {
      CheckAnswers(*system, fleet_, load.call);
      Driver(*system, fleet_, load)
          .Run({.seconds = 3});  // This fills its cache.
    }
    Measurement worn(*system_, fleet_, load);
    Measurement fresh(*imported, fleet_, load);
    // The two take turns, so that noise affects their ratio less.
    constexpr int kTurns = 16;
    for (int turn = 0; turn < kTurns; ++turn)
      (turn % 2 == 0 ? worn : fresh).Run({.seconds = flags_.seconds / kTurns});
    worn.Print(Name("-nearest"));
    fresh.Print("fresh-nearest/" + flags_.system);
  }

  // Measures from the kill until the system has answered a query.
  void MeasureRecovery() {
    Driver driver(*system_, fleet_, load_);
    const Tally tally =
        driver.Run({.seconds = flags_.seconds, .abandons = true});
    const absl::Time killed = absl::Now();
    system_->Kill();
    system_->Start();
    system_->Nearest(Call::kUnaryNearest, fleet_.Passenger(0));
    const double seconds = absl::ToDoubleSeconds(absl::Now() - killed);
    CheckPositions(*system_, fleet_, tally.in_doubt);
    std::cout << absl::StrFormat(
                     R"({"name": "%s", "rate": %.0f, "seconds": %.3g})", Name(),
                     static_cast<double>(tally.items) / tally.seconds, seconds)
              << "\n";
  }

  const Flags flags_;
  const Load load_ = ChooseLoad(flags_, flags_.work);
  Fleet fleet_{flags_.vehicles};
  const std::unique_ptr<System> system_ = StartSystem(flags_, fleet_);
};

void DefineFlags(CLI::App& app, Flags& flags) {
  app.option_defaults()->always_capture_default();
  app.add_option("--system", flags.system, "A cluster is three Nigh servers")
      ->check(CLI::IsMember({"nigh", "cluster", "redis", "postgis"}));
  app.add_option("--work", flags.work)->check(CLI::IsMember(Works()));
  app.add_option("--nighd", flags.nighd, "The server's program");
  app.add_option("--nighd-flags", flags.nighd_flags, "Separated by spaces");
  app.add_option("--vehicles", flags.vehicles)
      ->check(CLI::Range(kNearestVehicles, 1'000'000'000));
  const auto positive = [&](const char* name, auto& value, const char* help) {
    app.add_option(name, value, help)->check(CLI::PositiveNumber);
  };
  positive("--seconds", flags.seconds, "How long to measure");
  positive("--connections", flags.connections, "Each has a thread");
  positive("--in-flight", flags.in_flight, "Messages on each connection");
  positive("--batch", flags.batch, "Moves or queries in a message");
  positive("--rate", flags.rate, "Send this many items a second");
  positive("--query-rate", flags.query_rate, "For paced: queries a second");
  positive("--reports", flags.reports, "For worn: reports from each vehicle");
}

}  // namespace
}  // namespace nigh::bench

int main(int argc, char** argv) try {
  CLI::App app("Measures a database of moving vehicles.");
  nigh::bench::Flags flags;
  nigh::bench::DefineFlags(app, flags);
  CLI11_PARSE(app, argc, argv);
  nigh::bench::FleetBench(flags).Run();
} catch (const std::exception& error) {
  std::cerr << "fleet_bench: " << error.what() << "\n";
  return 1;
}
