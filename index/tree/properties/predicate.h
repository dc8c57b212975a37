#ifndef NIGH_INDEX_TREE_PROPERTIES_PREDICATE_H_
#define NIGH_INDEX_TREE_PROPERTIES_PREDICATE_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "index/tree/properties/attributes.h"
#include "index/tree/properties/summary.h"

namespace nigh {

// The values of one property whose ranks are from `first` to `last`, inclusive.
// The range of all ranks stands for any value, even one that has no rank.
struct ValueRange {
  // The ranks of numbers keep their order. Different values may share a rank,
  // and ranks differ between processes.
  static uint64_t RankOf(const Scalar& value);

  absl::string_view key;
  uint64_t first = 0;
  uint64_t last = UINT64_MAX;
};

// An immutable test of a point's properties. Build one with the static
// functions, and pass it to queries in a PointFilter:
//
//   Predicate::Group(/*all=*/{Predicate::Range("stars", 4, 5)}, /*any=*/{},
//                    /*none=*/{Predicate::Exists("closed")});
//
// Matches is the exact test. MayMatch and Required are cheaper, conservative
// tests with which a search skips subtrees and points.
class Predicate {
 public:
  using Ptr = std::shared_ptr<const Predicate>;

  // A property that is a list passes OneOf or Range if any element does. A
  // range includes its ends.
  static Ptr OneOf(absl::string_view key, std::span<const Scalar> values);
  static Ptr Range(absl::string_view key, double min, double max);
  // Passes if the key is present and its value is not null.
  static Ptr Exists(absl::string_view key);
  // Passes if every one of `all` does, one of `any` does (unless it is empty),
  // and none of `none` does.
  static Ptr Group(std::vector<Ptr> all, std::vector<Ptr> any,
                   std::vector<Ptr> none);

  virtual ~Predicate() = default;

  virtual bool Matches(const Attributes& point) const = 0;
  // Returns a set that includes every child with a match.
  virtual ChildSet MayMatch(SummaryTable table) const = 0;
  // Returns the bits that every matching point's signature has.
  virtual Signature Required() const = 0;
  // Explains why a point does not match, which it must not. Returns the values
  // of a condition that it fails: every matching point has one of them. Returns
  // nullopt if there are no such values, as when only `none` rejects the point.
  // The keys are valid as long as the predicate.
  virtual std::optional<std::vector<ValueRange>> Unmet(
      const Attributes& rejected) const = 0;
};

// What a query selects points by.
struct PointFilter {
  Predicate::Ptr predicate;
  std::string cache_key;  // Filters with equal keys select the same points.
};

// A null filter selects every point.
using FilterPtr = std::shared_ptr<const PointFilter>;

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_PROPERTIES_PREDICATE_H_
