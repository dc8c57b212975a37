#include "index/query/route/continuous_nearest.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "base/status_macros.h"
#include "index/query/nearest/nearest_search.h"

namespace nigh {

ContinuousNearest::ContinuousNearest(TreeReader& reader,
                                     const std::vector<Vector>& route, int k,
                                     RouteAlgorithm algorithm)
    : reader_(reader),
      space_(reader.tree().space),
      search_(PieceSearch::For(algorithm, reader)),
      route_(route),
      list_(reader,
            static_cast<int>(std::min<uint64_t>(k, reader.tree().size())),
            search_->max_splits()),
      prefetcher_(reader, k),
      done_(reader.tree().empty()),
      segment_(space_, space_.ToPosition(route[0]),
               space_.ToPosition(route[0])) {}

absl::StatusOr<std::optional<Stretch>> ContinuousNearest::Next() {
  if (!done_ && !builder_) RETURN_IF_ERROR(Start());
  if (done_) return std::nullopt;
  StretchBuilder& builder = *builder_;
  while (true) {
    while (next_split_ < list_.splits().size()) {
      const SplitList::Split& split = list_.splits()[next_split_++];
      if (!split.swap) continue;
      const double offset = (segment_offset_ + Along(split)) * segment_.scale();
      std::optional<Stretch> complete =
          builder.Advance(offset, Resolution(offset, split.position));
      builder.Add({offset, space_.ToLocation(split.position)}, *split.swap);
      if (complete) return complete;
    }
    if (!SelectSegment()) break;
    RETURN_IF_ERROR(SearchPiece());
  }

  const double end = (segment_offset_ + segment_.length()) * segment_.scale();
  std::optional<Stretch> complete =
      builder.Advance(end, Resolution(end, segment_.At(segment_.length())));
  if (complete) return complete;
  done_ = true;
  return builder.Finish({end, route_.back()});
}

absl::Status ContinuousNearest::Start() {
  if (reader_.is_filtered()) {  // There may be fewer than k matches.
    NearestSearch search(reader_, {.k = list_.k()});
    ASSIGN_OR_RETURN(const NeighborSpan found, search.Find(segment_.start()));
    list_.set_k(static_cast<int>(found.size()));
    done_ = found.empty();
    if (done_) return absl::OkStatus();
  }
  list_.Begin(segment_.At(0), segment_.At(0));
  RETURN_IF_ERROR(search_->OfferLeaves(list_, 0, 0));
  builder_ =
      std::make_unique<StretchBuilder>(Waypoint{0, route_[0]}, list_.Nearest());
  if (search_->wants_short_pieces() && list_.max_squared_radius() > 0) {
    next_length_ = 4 * std::sqrt(list_.max_squared_radius());
  }
  return absl::OkStatus();
}

// Advances to a segment that is not yet fully searched. Returns false at the
// end of the route.
bool ContinuousNearest::SelectSegment() {
  while (searched_ >= segment_.length()) {
    if (vertex_ + 1 == route_.size()) return false;
    segment_offset_ += segment_.length();
    segment_ = Segment(space_, segment_.At(segment_.length()),
                       space_.ToPosition(route_[++vertex_]));
    searched_ = 0;
  }
  return true;
}

absl::Status ContinuousNearest::SearchPiece() {
  prefetcher_.Run({segment_, searched_, segment_offset_ + searched_,
                   std::span(route_).subspan(vertex_ + 1)});
  piece_start_ = searched_;
  const double least_end = std::nextafter(piece_start_, kInfinity);
  const double end =
      std::clamp(piece_start_ + std::min(next_length_, segment_.max_chord()),
                 least_end, segment_.length());
  piece_length_ = end - piece_start_;
  list_.Begin(segment_.At(piece_start_), segment_.At(end));
  RETURN_IF_ERROR(search_->OfferLeaves(list_, segment_offset_ + piece_start_,
                                       segment_offset_ + end));
  next_split_ = 0;

  const SplitList::Split& last = list_.splits().back();
  const bool was_cut = last.fraction < 1;
  searched_ = was_cut ? std::max(Along(last), least_end) : end;
  if (!search_->wants_short_pieces()) return absl::OkStatus();
  // Size the next piece for a few splits, because a long list is slow to
  // update.
  if (was_cut || list_.splits().size() > SplitList::kMaxSplits / 2) {
    next_length_ = (searched_ - piece_start_) / 2;
  } else if (list_.splits().size() < SplitList::kMaxSplits / 6) {
    next_length_ = std::max(next_length_, 2 * piece_length_);
  }
  return absl::OkStatus();
}

double ContinuousNearest::Along(const SplitList::Split& split) const {
  return piece_start_ + segment_.ChordToPath(split.fraction, piece_length_);
}

// Returns the gap below which two offsets differ only by rounding.
double ContinuousNearest::Resolution(double offset, Coords position) const {
  double magnitude = 0;
  for (const double value : position) magnitude += std::abs(value);
  return 8 * std::numeric_limits<double>::epsilon() *
         (offset + magnitude * segment_.scale());
}

}  // namespace nigh
