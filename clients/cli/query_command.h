#ifndef NIGH_CLIENTS_CLI_QUERY_COMMAND_H_
#define NIGH_CLIENTS_CLI_QUERY_COMMAND_H_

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

// One run of a query: what it is asked with, and where its answer goes.
struct QueryRun {
  // A request with the fields that every query has.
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

  // Takes in a response that is a list of neighbours.
  template <typename Response>
  absl::Status AddNeighbors(const Response& response) {
    RecordStats(response);
    for (const v1::Neighbor& neighbor : response.neighbors()) {
      RETURN_IF_ERROR(AddNeighbor(neighbor));
    }
    return absl::OkStatus();
  }

  // The one location that is asked about.
  absl::StatusOr<v1::Location> ParseTarget(const std::string& text);

  absl::Status Add(const ResultRow& row);
  absl::Status AddNeighbor(const v1::Neighbor& neighbor);
  Field Distance(const char* name, double distance) const;

  Client& client;
  Console& console;
  std::string collection;
  Notation notation;
  v1::QueryOptions options;
  // A command that prints its answer by itself drops this.
  std::unique_ptr<ResultWriter> writer;
  bool is_empty = true;
  // If a map is wanted.
  std::optional<MapData> map_data;
  std::optional<v1::QueryStats> stats;
};

// What the queries share: the collection, the flags that fill QueryOptions,
// and the printing of answers and costs.
class QueryCommand : public Command {
 public:
  void Declare(Syntax& syntax) final;
  bool prints_points() const final { return true; }
  absl::Status Run(Client& client, Console& console) final;

 protected:
  virtual void DeclareVerb(Syntax& syntax) = 0;
  // What follows the collection.
  virtual void DeclareArguments(Syntax& syntax) = 0;
  virtual absl::Status Execute(QueryRun& query) = 0;
  // Only then can it have a map.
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
