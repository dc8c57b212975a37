#include <algorithm>
#include <atomic>

#include "base/status_macros.h"
#include "index/query/nearest/nearest_search.h"
#include "index/query/nearest/spatial_order.h"
#include "service/rpc/queries/parallel_answer.h"
#include "service/rpc/queries/queries.h"
#include "service/rpc/request/arguments.h"
#include "service/rpc/request/spaces.h"
#include "service/rpc/response/neighbor_table.h"

namespace nigh::rpc {
namespace {

// A part smaller than this is not worth another core.
constexpr size_t kMinLocationsPerPart = 64;

// What the parts of a batch share.
struct Batch {
  Tree tree;
  ReadOptions read_options;
  NearestSearch::Options options;
  std::atomic<bool> missed_pages = false;
};

// Searches in spatial order, and answers in the order asked.
absl::StatusOr<ParallelAnswer::Messages> Search(Batch& batch, Coords locations,
                                                QueryCounters& counters) {
  const Space space = batch.tree.space;
  const size_t count = locations.size() / space.location_size();
  const size_t dimensions = space.dimensions();
  std::vector<double> positions(count * dimensions);
  for (size_t i = 0; i < count; ++i) {
    std::ranges::copy(space.ToPosition(locations.subspan(
                          i * space.location_size(), space.location_size())),
                      &positions[i * dimensions]);
  }

  TreeReader reader(batch.tree, counters, batch.read_options);
  NearestSearch search(reader, batch.options);
  std::vector<RankedNeighbor> ranked;
  // The spans in `rows` must stay valid.
  ranked.reserve(count * batch.options.k);
  std::vector<std::span<const RankedNeighbor>> rows(count);
  const auto keep = [&](size_t i, NeighborSpan found) {
    RETURN_IF_ERROR(Rank(found, reader, ranked));
    rows[i] = std::span(ranked).last(found.size());
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(search.FindEach(
      positions, SpatialOrder(positions, space.dimensions()), keep));
  if (search.algorithm_used() == NearestAlgorithm::kAdaptive)
    batch.missed_pages = true;

  NeighborTableWriter table(v1::BatchKNearestResponse::kNeighborsFieldNumber,
                            reader);
  for (size_t i = 0; const std::span<const RankedNeighbor> row : rows) {
    reader.Refresh();
    ReadLeavesAhead(std::span(rows).subspan(i++), reader);
    RETURN_IF_ERROR(table.AddOrigin(row));
  }
  return table.Finish();
}

class BatchAnswer final : public ParallelAnswer {
 public:
  BatchAnswer(QueryContext& context, std::shared_ptr<Batch> batch,
              Coords locations)
      : ParallelAnswer(context, locations.size() /
                                    batch->tree.space.location_size() *
                                    batch->options.k),
        context_(context),
        batch_(std::move(batch)),
        left_(locations) {
    const size_t size = batch_->tree.space.location_size();
    const size_t share = locations.size() / size / CoreCount() + 1;
    per_part_ = size * std::max(kMinLocationsPerPart,
                                std::min<size_t>(share, kNeighborsPerPart /
                                                            batch_->options.k));
    OnPartDone();
  }

 private:
  absl::StatusOr<Part> NextPart() override {
    if (left_.empty()) return Part();
    const Coords part = left_.first(std::min(per_part_, left_.size()));
    left_ = left_.subspan(part.size());
    return Part(
        [batch = batch_, locations = std::vector(part.begin(), part.end())](
            QueryCounters& counters) {
          return Search(*batch, locations, counters);
        });
  }

  void OnPartDone() override {
    context_.set_algorithm(v1::NearestAlgorithm_Name(
        batch_->missed_pages ? v1::NEAREST_ALGORITHM_ADAPTIVE
                             : v1::NEAREST_ALGORITHM_DEPTH_FIRST));
  }

  QueryContext& context_;
  const std::shared_ptr<Batch> batch_;
  Coords left_;
  size_t per_part_;  // This counts values, not locations.
};

absl::Status CheckLocations(Coords locations, int k, Space space) {
  const FieldPath field = "locations";
  const size_t size = space.location_size();
  if (locations.size() % size != 0) {
    return MarkWrongSpace(field.Invalid("has ", locations.size(),
                                        " values; this collection takes ", size,
                                        " for each location"));
  }
  const size_t count = locations.size() / size;
  RETURN_IF_ERROR(field.CheckCount(count, kMaxBatchLocations, "locations"));
  if (count * k > kMaxBatchNeighbors) {
    return field.Invalid("has ", count, " locations, which with k = ", k,
                         " is ", count * k, " neighbours; the most is ",
                         kMaxBatchNeighbors);
  }
  for (size_t first = 0; first < locations.size(); first += size) {
    RETURN_IF_ERROR(
        CheckCoordinates(field, first, locations.subspan(first, size), space));
  }
  return absl::OkStatus();
}

Coords LocationsOf(const v1::BatchKNearestRequest& request) {
  return {request.locations().data(),
          static_cast<size_t>(request.locations_size())};
}

absl::StatusOr<NearestSearch::Options> ParseBatch(
    const v1::BatchKNearestRequest& request, Space space) {
  NearestSearch::Options options;
  ASSIGN_OR_RETURN(options.k, ToK(request.k()));
  ASSIGN_OR_RETURN(options.squared_limit, ToSquaredLimit(request, space));
  RETURN_IF_ERROR(CheckLocations(LocationsOf(request), options.k, space));
  return options;
}

}  // namespace

absl::Status CheckRequest(const v1::BatchKNearestRequest& request,
                          Space space) {
  return ParseBatch(request, space).status();
}

AnswerOr BeginBatchKNearest(const v1::BatchKNearestRequest& request,
                            QueryContext& context) {
  ASSIGN_OR_RETURN(const TreeReader* reader,
                   context.Open("collection", request.collection()));
  const Tree& tree = reader->tree();
  ASSIGN_OR_RETURN(const NearestSearch::Options options,
                   ParseBatch(request, tree.space));
  return std::make_unique<BatchAnswer>(
      context, std::make_shared<Batch>(tree, reader->options(), options),
      LocationsOf(request));
}

}  // namespace nigh::rpc
