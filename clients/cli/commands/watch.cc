// nigh watch: the k closest points, again whenever they change.

#include <iostream>
#include <memory>
#include <stop_token>
#include <string>
#include <thread>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/time/time.h"
#include "base/mutex.h"
#include "base/status_macros.h"
#include "base/wakeup.h"
#include "clients/cli/commands/commands.h"
#include "clients/cli/query_command.h"

namespace nigh::cli {
namespace {

// Moves the watch to each location on standard input. A bad line cancels it.
void FollowInput(const std::shared_ptr<Client::Watch>& watch,
                 Notation notation) {
  for (std::string line; std::getline(std::cin, line);) {
    absl::StripAsciiWhitespace(&line);
    if (line.empty()) continue;
    const absl::StatusOr<v1::Location> location = notation.ParseLocation(line);
    if (!location.ok()) {
      watch->Cancel(location.status());
      return;
    }
    watch->Move(*location);
  }
}

// Prints a notice when the watch becomes stale, and when it recovers.
void ReportStaleness(Client::Watch& watch, Console& console,
                     Mutex& console_mutex, const std::stop_token& stop) {
  for (bool was_stale = false; SleepUnlessStopped(absl::Seconds(1), stop);) {
    if (watch.IsStale() == was_stale) continue;
    was_stale = !was_stale;
    const MutexLock lock(console_mutex);
    console.PrintNotice(
        was_stale ? "Warning: the server is cut off from its cluster, so these "
                    "points may be out of date."
                  : "The watch's server is no longer known to be cut off.");
  }
}

absl::Status PrintUpdate(const v1::WatchNearestResponse& response,
                         QueryRun& query) {
  query.RecordStats(response);
  Console& console = query.console;
  if (console.format() == Format::kTable) {
    console.Print(
        absl::StrCat("At ", FormatLocation(response.location()), ", revision ",
                     response.revision(),
                     response.neighbors().empty() ? ": no points" : ":"));
  }
  const std::unique_ptr<ResultWriter> writer =
      MakeResultWriter(console, {.is_compact = true});
  for (const v1::Neighbor& neighbor : response.neighbors()) {
    RETURN_IF_ERROR(writer->Add(
        {.fields =
             {Field::Count("revision", response.revision()).HiddenInTable(),
              query.Distance("distance", neighbor.distance())},
         .point = &neighbor.point()}));
  }
  RETURN_IF_ERROR(writer->Finish());
  return console.Flush();
}

class Watch final : public QueryCommand {
  void DeclareVerb(Syntax& syntax) override {
    syntax.Verb("watch", "Show the closest points again whenever they change",
                {"taxis 1.30,103.85 -k 3 --where free=true",
                 "taxis 1.30,103.85 --follow < positions.txt"});
  }

  void DeclareArguments(Syntax& syntax) override {
    syntax.Argument("LOCATION", "LAT,LNG, or X,Y,... if Cartesian", location_);
    syntax.Count("-k", "The number of points to watch (default: 1)", k_);
    syntax.Option("--max-distance", "DISTANCE", "Look no farther than this",
                  max_distance_);
    syntax.Switch("--follow", "Move to each LOCATION on standard input",
                  follow_);
    syntax.Count("--updates", "Stop after this many updates (default: never)",
                 updates_);
  }

  bool supports_map() const override { return false; }

  absl::Status Execute(QueryRun& query) override {
    auto request = query.NewRequest<v1::WatchNearestRequest>();
    ASSIGN_OR_RETURN(*request.mutable_location(),
                     query.notation.ParseLocation(location_));
    request.set_k(k_);
    RETURN_IF_ERROR(query.SetMaxDistance(max_distance_, request));
    const std::shared_ptr<Client::Watch> watch =
        query.client.WatchNearest(request);
    query.writer.reset();
    const Format format = query.console.format();
    if (follow_) {
      std::cin.tie(nullptr);
      // The thread is detached because its wait for a line cannot be
      // interrupted.
      std::thread(FollowInput, watch, query.notation).detach();
    }
    Mutex console_mutex;
    const std::jthread reporter([&](const std::stop_token& stop) {
      ReportStaleness(*watch, query.console, console_mutex, stop);
    });
    for (uint64_t shown = 0; updates_ == 0 || shown < updates_; ++shown) {
      ASSIGN_OR_RETURN(const v1::WatchNearestResponse response, watch->Next());
      const MutexLock lock(console_mutex);
      if (shown > 0 && (format == Format::kTable || format == Format::kCsv))
        query.console.Print("");
      RETURN_IF_ERROR(PrintUpdate(response, query));
    }
    return absl::OkStatus();
  }

  std::string location_;
  uint32_t k_ = 1;
  std::string max_distance_;
  bool follow_ = false;
  uint32_t updates_ = 0;
};

}  // namespace

std::unique_ptr<Command> MakeWatch() { return std::make_unique<Watch>(); }

}  // namespace nigh::cli
