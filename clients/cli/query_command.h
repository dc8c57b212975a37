#ifndef NIGH_CLIENTS_CLI_QUERY_COMMAND_H_
#define NIGH_CLIENTS_CLI_QUERY_COMMAND_H_

// The base of the commands that run a query. QueryCommand handles the flags and
// the output that they share. A subclass declares its own arguments, and in
// Execute it sends its request and adds the results to the QueryRun.
// commands/browse.cc is a short example.

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "base/status_macros.h"
#include "clients/cli/command.h"
#include "clients/cli/enum_names.h"
#include "clients/cli/notation.h"
#include "clients/cli/output/console.h"
#include "clients/cli/output/map_data.h"
#include "clients/cli/output/result_writer.h"
#include "nigh/client.h"
#include "nigh/v1/types.pb.h"

namespace nigh::cli {

// The state of one run of a query: its shared inputs, and its outputs.
struct QueryRun {
  // Returns a request with the collection and the options filled in.
  template <typename Request>
  Request NewRequest() const {
    Request request;
    request.set_collection(collection);
    *request.mutable_options() = options;
    return request;
  }

  // Sets the request's limit from the value of --max-distance, if it was given.
  template <typename Request>
  absl::Status SetMaxDistance(const std::string& text, Request& request) const {
    if (text.empty()) return absl::OkStatus();
    ASSIGN_OR_RETURN(const double distance, notation.ParseDistance(text));
    request.set_max_distance(distance);
    return absl::OkStatus();
  }

  // Sets the request's algorithm from the value of --algorithm.
  template <typename Request>
  static absl::Status SetAlgorithm(const std::string& word, Request& request) {
    ASSIGN_OR_RETURN(
        const auto algorithm,
        ParseEnum<decltype(request.algorithm())>("--algorithm", word));
    request.set_algorithm(algorithm);
    return absl::OkStatus();
  }

  template <typename Response>
  void RecordStats(const Response& response) {
    if (response.has_stats()) stats = response.stats();
  }

  // Records the response's stats, and adds a row for each of its neighbours.
  template <typename Response>
  absl::Status AddNeighbors(const Response& response) {
    RecordStats(response);
    for (const v1::Neighbor& neighbor : response.neighbors()) {
      RETURN_IF_ERROR(AddNeighbor(neighbor));
    }
    return absl::OkStatus();
  }

  // Parses the query's location, and marks it on the map if there is one.
  absl::StatusOr<v1::Location> ParseTarget(const std::string& text);

  // Adds a row to the output, and to the map if there is one.
  absl::Status Add(const ResultRow& row);
  absl::Status AddNeighbor(const v1::Neighbor& neighbor);
  // Returns a field that tables show rounded, and other formats exactly.
  Field Distance(const char* name, double distance) const;

  Client& client;
  Console& console;
  std::string collection;
  Notation notation;
  v1::QueryOptions options;
  // A command that prints its results by itself sets this to null.
  std::unique_ptr<ResultWriter> writer;
  bool is_empty = true;
  // This is set only if a map is being drawn.
  std::optional<MapData> map_data;
  std::optional<v1::QueryStats> stats;
};

class QueryCommand : public Command {
 public:
  void Declare(Syntax& syntax) final;
  bool prints_points() const final { return true; }
  absl::Status Run(Client& client, Console& console) final;

 protected:
  virtual void DeclareVerb(Syntax& syntax) = 0;
  // Declares the arguments that follow COLLECTION, and the command's own flags.
  virtual void DeclareArguments(Syntax& syntax) = 0;
  virtual absl::Status Execute(QueryRun& query) = 0;
  // A command that prints repeatedly, such as `watch`, cannot draw a map.
  virtual bool supports_map() const { return true; }

 private:
  absl::StatusOr<v1::QueryOptions> Options() const;
  absl::Status FinishOutput(QueryRun& query) const;

  std::string verb_;
  std::string collection_;
  std::vector<std::string> where_;
  bool ids_only_ = false;
  bool explain_ = false;
  bool cold_ = false;
  std::string min_revision_;
  std::string map_path_;
  std::string tiles_;
};

}  // namespace nigh::cli

#endif  // NIGH_CLIENTS_CLI_QUERY_COMMAND_H_
