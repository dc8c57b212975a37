#include "clients/cli/query_command.h"

#include <cerrno>
#include <cstring>
#include <fstream>
#include <sstream>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "clients/cli/lookup.h"
#include "clients/cli/properties.h"
#include "clients/map/page.h"

namespace nigh::cli {
namespace {

absl::Status PrintStats(const v1::QueryStats& stats, Console& console) {
  std::ostringstream text;
  Console buffer(text, text);
  RETURN_IF_ERROR(PrintRecord(buffer, 23, StatsFields(stats)));
  console.PrintNotice("");
  for (const auto line : absl::StrSplit(text.str(), '\n', absl::SkipEmpty()))
    console.PrintNotice(line);
  return absl::OkStatus();
}

absl::Status WriteMap(const std::string& path, const std::string& page) {
  std::ofstream file(path, std::ios::binary);
  file << page;
  file.close();
  if (file) return absl::OkStatus();
  return absl::UnknownError(
      absl::StrCat("cannot write ", path, ": ", std::strerror(errno)));
}

}  // namespace

absl::StatusOr<v1::Location> QueryRun::ParseTarget(const std::string& text) {
  ASSIGN_OR_RETURN(v1::Location location, notation.ParseLocation(text));
  if (map_data) map_data->SetTargets({&location, 1});
  return location;
}

absl::Status QueryRun::Add(const ResultRow& row) {
  is_empty = false;
  if (map_data) RETURN_IF_ERROR(map_data->Add(row));
  return writer->Add(row);
}

absl::Status QueryRun::AddNeighbor(const v1::Neighbor& neighbor) {
  return Add({.fields = {Distance("distance", neighbor.distance())},
              .point = &neighbor.point()});
}

Field QueryRun::Distance(const char* name, double distance) const {
  return Field::Number(name, distance)
      .WithTableText(notation.FormatDistance(distance));
}

void QueryCommand::Declare(Syntax& syntax) {
  DeclareVerb(syntax);
  verb_ = syntax.verb();
  syntax.Argument("COLLECTION", "The collection to search", collection_);
  DeclareArguments(syntax);
  syntax.Option("--where", "TEST",
                "A filter such as kind=fuel or 'rating>=4'; may be repeated",
                where_);
  syntax.Switch("--ids-only", "Leave out locations and properties", ids_only_);
  syntax.Switch("--explain", "Print what the query cost", explain_);
  syntax.Switch("--cold", "Run as if nothing were cached, and print the cost",
                cold_);
  syntax.Option("--min-revision", "N",
                "Wait until the store has reached this revision",
                min_revision_);
  if (!supports_map()) return;
  syntax.Option("--map", "FILE.html",
                "Also draw the results on a map, in one offline HTML file",
                map_path_);
  syntax.Option("--tiles", "URL",
                "A tile server for the map, with {z}, {x} and {y}", tiles_);
  syntax.Exclude("--map", "--ids-only");
}

absl::StatusOr<v1::QueryOptions> QueryCommand::Options() const {
  v1::QueryOptions options;
  ASSIGN_OR_RETURN(*options.mutable_filter(), ParseFilter("--where", where_));
  options.set_ids_only(ids_only_);
  options.set_explain(explain_ || cold_);
  options.set_cold(cold_);
  if (uint64_t revision = 0; absl::SimpleAtoi(min_revision_, &revision)) {
    options.set_min_revision(revision);
  } else if (!min_revision_.empty()) {
    return absl::InvalidArgumentError(absl::StrCat(
        "--min-revision is '", min_revision_, "', but must be a whole number"));
  }
  return options;
}

absl::Status QueryCommand::Run(Client& client, Console& console) {
  if (!tiles_.empty() && map_path_.empty())
    return absl::InvalidArgumentError("--tiles needs --map");
  // Without this check, `--map trip.gpx` would overwrite the route's file.
  if (!map_path_.empty() && !absl::EndsWithIgnoreCase(map_path_, ".html") &&
      !absl::EndsWithIgnoreCase(map_path_, ".htm"))
    return absl::InvalidArgumentError(
        absl::StrCat("--map is '", map_path_, "', but must end in .html"));
  RETURN_IF_ERROR(map::CheckTiles(tiles_));
  ASSIGN_OR_RETURN(const v1::QueryOptions options, Options());
  // The collection's space decides what a location or a distance means.
  ASSIGN_OR_RETURN(
      const v1::Collection collection,
      LookUpCollection(client, collection_, options.min_revision()));
  QueryRun query{.client = client,
                 .console = console,
                 .collection = collection_,
                 .notation = Notation(collection.config()),
                 .options = options,
                 .writer = MakeResultWriter(console)};
  RETURN_IF_ERROR(query.notation.CheckFormat(console.format()));
  if (!map_path_.empty() || console.format() == Format::kMapData) {
    RETURN_IF_ERROR(query.notation.CheckFormat(Format::kMapData));
    query.map_data.emplace(verb_, collection_, query.notation.is_geographic());
    query.options.set_explain(true);
  }
  RETURN_IF_ERROR(Execute(query));
  return FinishOutput(query);
}

absl::Status QueryCommand::FinishOutput(QueryRun& query) const {
  Console& console = query.console;
  if (query.writer) {
    RETURN_IF_ERROR(query.writer->Finish());
    if (query.is_empty) console.PrintNotice("No points found.");
  }
  if (query.stats && (explain_ || cold_))
    RETURN_IF_ERROR(PrintStats(*query.stats, console));
  if (!query.map_data) return absl::OkStatus();
  if (query.stats) query.map_data->SetStats(*query.stats);
  if (map_path_.empty()) {
    console.Write(query.map_data->Json());
    return absl::OkStatus();
  }
  RETURN_IF_ERROR(
      WriteMap(map_path_, map::RenderPage(query.map_data->Json(), tiles_)));
  console.PrintNotice(absl::StrCat("Drew it in ", map_path_, "."));
  return absl::OkStatus();
}

}  // namespace nigh::cli
