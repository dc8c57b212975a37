#ifndef NIGH_INDEX_TREE_PROPERTIES_PREDICATE_H_
#define NIGH_INDEX_TREE_PROPERTIES_PREDICATE_H_

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "index/tree/properties/attributes.h"
#include "index/tree/properties/summary.h"

namespace nigh {

// A test of a point's properties. It never changes.
class Predicate {
 public:
  using Ptr = std::shared_ptr<const Predicate>;

  // A list passes these two if any of its elements does. A range includes its
  // ends.
  static Ptr OneOf(absl::string_view key, std::span<const Scalar> values);
  static Ptr Range(absl::string_view key, double min, double max);
  // The key is present, and not null.
  static Ptr Exists(absl::string_view key);
  // Every one of `all`, one of `any` unless it is empty, and none of `none`.
  static Ptr Group(std::vector<Ptr> all, std::vector<Ptr> any,
                   std::vector<Ptr> none);

  virtual ~Predicate() = default;

  virtual bool Matches(const Attributes& point) const = 0;
  // At least the children that have a match.
  virtual ChildSet MayMatch(SummaryTable table) const = 0;
  // The bits that every matching point's signature has.
  virtual Signature Required() const = 0;
};

// What a query selects points by.
struct PointFilter {
  Predicate::Ptr predicate;
  std::string cache_key;  // Filters that are spelled alike select alike.
};

// Null selects all.
using FilterPtr = std::shared_ptr<const PointFilter>;

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_PROPERTIES_PREDICATE_H_
