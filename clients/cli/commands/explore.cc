// nigh explore: a map in the browser, whose clicks run the other commands.

#include <algorithm>
#include <csignal>
#include <cstdint>
#include <memory>
#include <optional>
#include <sstream>
#include <string>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "base/utf8.h"
#include "clients/cli/command_line.h"
#include "clients/cli/commands/commands.h"
#include "clients/cli/lookup.h"
#include "clients/cli/notation.h"
#include "clients/cli/output/json.h"
#include "clients/cli/output/result_writer.h"
#include "clients/map/page.h"
#include "clients/map/page_server.h"

namespace nigh::cli {
namespace {

using Words = std::vector<std::string>;

constexpr uint64_t kOverviewPoints = 50'000;

std::string LabelOf(const v1::Point& point) {
  for (const char* key : {"name", "NAME", "Name", "stop_name", "title"}) {
    const auto found = point.properties().fields().find(key);
    if (found != point.properties().fields().end() &&
        found->second.has_string_value())
      return Excerpt(found->second.string_value());
  }
  return Excerpt(point.id());
}

// Returns a sample of the collection's points for the page's basemap. An export
// arrives leaf by leaf, so taking every n-th point covers the area evenly.
absl::StatusOr<std::string> OverviewJson(Client& client,
                                         const std::string& name) {
  ASSIGN_OR_RETURN(const v1::Collection collection,
                   LookUpCollection(client, name));
  const Notation notation(collection.config());
  RETURN_IF_ERROR(notation.CheckFormat(Format::kMapData));
  const uint64_t stride = 1 + collection.point_count() / (kOverviewPoints + 1);
  uint64_t count = 0;
  std::string points;
  v1::ExportPointsRequest request;
  request.set_collection(name);
  RETURN_IF_ERROR(client.ExportPoints(request, [&](const auto& response) {
    for (const v1::Point& point : response.points()) {
      if (count++ % stride != 0) continue;
      absl::StrAppend(&points, points.empty() ? "[" : ",[",
                      PositionJson(point.location()), ",",
                      files::ToJson(LabelOf(point)), "]");
    }
    return absl::OkStatus();
  }));
  return JsonObject()
      .AddJson("geographic", notation.is_geographic() ? "true" : "false")
      .Add("count", static_cast<double>(count))
      .AddJson("points", "[" + points + "]")
      .Finish();
}

// Returns true for a read-only query with safe flags. The page must not be able
// to name a file, reach another server or write.
bool IsAllowed(const Words& words) {
  const auto dashes = absl::c_find(words, "--");
  const auto is_harmless_flag = [](absl::string_view flag) {
    return absl::c_linear_search(Words{"--where", "--radius", "--limit",
                                       "--cold", "--max-distance"},
                                 flag.substr(0, flag.find('='))) ||
           (absl::StartsWith(flag, "-k") && flag.size() > 2);
  };
  const auto is_location = [](const std::string& word) {
    return absl::StrContains(word, ',') &&
           word.find_first_not_of("0123456789+-.e,") == std::string::npos;
  };
  return absl::c_linear_search(
             Words{"nearest", "reverse", "along", "corridor", "browse"},
             words[0]) &&
         words.end() - dashes >= 3 &&
         std::all_of(words.begin() + 1, dashes, is_harmless_flag) &&
         std::all_of(dashes + 2, words.end(), is_location);
}

// Handles one request from the page. The body is a JSON list of words:
// ["list"], ["overview", COLLECTION], or a query in the form [VERB, FLAG...,
// "--", COLLECTION, LOCATION...].
absl::StatusOr<std::string> HandlePageRequest(Client& client,
                                              absl::string_view body) {
  ASSIGN_OR_RETURN(const auto json, files::JsonParser().Parse(body));
  Words words;
  for (const auto& word : json.list_value().values())
    words.push_back(word.string_value());
  if (words.size() == 2 && words[0] == "overview")
    return OverviewJson(client, words[1]);
  const bool is_list = words == Words{"list"};
  if (words.empty() || (!is_list && !IsAllowed(words)))
    return absl::InvalidArgumentError("the page may not ask that");

  const Commands commands = AllCommands();
  ASSIGN_OR_RETURN(const Invocation invocation,
                   ParseCommandLine(words, commands));
  if (invocation.command == nullptr)
    return absl::InvalidArgumentError("the page may not ask that");
  std::ostringstream out;
  std::ostringstream err;
  Console console(out, err);
  console.set_format(is_list ? Format::kJson : Format::kMapData);
  RETURN_IF_ERROR(invocation.command->Run(client, console));
  return out.str();
}

class Explore final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.Verb("explore", "Serve a map page that runs queries as you click",
                {"", "cities --port 8080"});
    syntax.Argument("COLLECTION", "The collection to show first", collection_);
    syntax.Count("--port", "The port on 127.0.0.1 (default: any free port)",
                 port_);
    syntax.Option("--tiles", "URL",
                  "A tile server for the map, with {z}, {x} and {y}", tiles_);
  }

  absl::Status Run(Client& client, Console& console) override {
    RETURN_IF_ERROR(map::CheckTiles(tiles_));
    if (port_ > UINT16_MAX)
      return absl::InvalidArgumentError(
          absl::StrCat("--port is ", port_, ", but must be 1 to 65535"));
    RETURN_IF_ERROR(collection_
                        ? LookUpCollection(client, *collection_).status()
                        : client.Ping());
    std::signal(SIGPIPE, SIG_IGN);
    ASSIGN_OR_RETURN(const auto server,
                     map::PageServer::Bind(static_cast<int>(port_),
                                           map::RenderPage("null", tiles_),
                                           [&client](absl::string_view body) {
                                             return HandlePageRequest(client,
                                                                      body);
                                           }));
    const std::string url =
        absl::StrCat("http://127.0.0.1:", server->port(), "/",
                     collection_ ? "#" + *collection_ : "");
    RETURN_IF_ERROR(PrintRecord(console, url, {Field::Text("url", url)}));
    console.PrintNotice("Open that in a browser. Ctrl-C stops it.");
    return server->Serve();
  }

 private:
  std::optional<std::string> collection_;
  uint32_t port_ = 0;
  std::string tiles_;
};

}  // namespace

std::unique_ptr<Command> MakeExplore() { return std::make_unique<Explore>(); }

}  // namespace nigh::cli
