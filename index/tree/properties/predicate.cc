#include "index/tree/properties/predicate.h"

#include <algorithm>
#include <bit>
#include <deque>
#include <optional>
#include <utility>

#include "absl/hash/hash.h"

namespace nigh {
namespace {

using ValueRanges = std::vector<ValueRange>;

// A test of one property's value.
template <typename Test>
class PropertyPredicate final : public Predicate {
 public:
  template <typename... Arguments>
  explicit PropertyPredicate(absl::string_view key,
                             const Arguments&... arguments)
      : key_(key), code_(KeyCode(key)), test_{arguments...} {}

  bool Matches(const Attributes& point) const override {
    const std::optional<Property> property = point.Find(key_);
    return property && test_.Passes(*property);
  }

  ChildSet MayMatch(SummaryTable table) const override {
    return test_.LookUp(table, code_);
  }

  Signature Required() const override { return test_.Required(code_); }

  std::optional<ValueRanges> Unmet(
      const Attributes& /*rejected*/) const override {
    return test_.Ranges(key_);
  }

 private:
  const std::string key_;
  const uint32_t code_;
  const Test test_;
};

class IsOneOf {
 public:
  explicit IsOneOf(std::span<const Scalar> values) {
    for (Scalar value : values) {
      if (auto* text = std::get_if<absl::string_view>(&value))
        *text = texts_.emplace_back(*text);
      values_.push_back(value);
      codes_.push_back(ValueCode(value));
    }
    std::ranges::sort(values_);
    std::ranges::sort(codes_);
  }

  bool Passes(Property property) const {
    return property.Any([&](const Scalar& value) {
      return values_.size() == 1 ? value == values_[0]
                                 : std::ranges::binary_search(values_, value);
    });
  }

  ChildSet LookUp(SummaryTable table, uint32_t key) const {
    return table.WithAny(key, codes_);
  }

  Signature Required(uint32_t key) const {
    Signature shared = ~Signature{0};
    for (const uint32_t code : codes_) shared &= SignatureOf(key, code);
    return shared;
  }

  ValueRanges Ranges(absl::string_view key) const {
    ValueRanges ranges;
    for (const Scalar& value : values_) {
      const uint64_t rank = ValueRange::RankOf(value);
      ranges.push_back({key, rank, rank});
    }
    return ranges;
  }

 private:
  std::deque<std::string> texts_;  // Owns the strings that values_ refers to.
  std::vector<Scalar> values_;
  std::vector<uint32_t> codes_;
};

struct IsInRange {
  bool Passes(Property property) const {
    return property.Any([&](const Scalar& value) {
      const double* number = std::get_if<double>(&value);
      return number != nullptr && min <= *number && *number <= max;
    });
  }

  ChildSet LookUp(SummaryTable table, uint32_t key) const {
    return table.WithRange(key, ValueCode(min), ValueCode(max));
  }

  static Signature Required(uint32_t /*key*/) { return 0; }

  // An open end takes in the ranks beyond infinity, which makes it round.
  ValueRanges Ranges(absl::string_view key) const {
    return {{key, min == -kInfinity ? 0 : ValueRange::RankOf(min),
             max == kInfinity ? UINT64_MAX : ValueRange::RankOf(max)}};
  }

  double min;
  double max;
};

struct IsPresent {
  static bool Passes(Property /*property*/) { return true; }
  static ChildSet LookUp(SummaryTable table, uint32_t key) {
    return table.WithKey(key);
  }
  static Signature Required(uint32_t /*key*/) { return 0; }
  static ValueRanges Ranges(absl::string_view key) { return {{key}}; }
};

class Combination final : public Predicate {
 public:
  Combination(std::vector<Ptr> all, std::vector<Ptr> any, std::vector<Ptr> none)
      : all_(std::move(all)), any_(std::move(any)), none_(std::move(none)) {}

  bool Matches(const Attributes& point) const override {
    const auto holds = [&](const Ptr& part) { return part->Matches(point); };
    return std::ranges::all_of(all_, holds) &&
           (any_.empty() || std::ranges::any_of(any_, holds)) &&
           std::ranges::none_of(none_, holds);
  }

  // A table cannot say that every point matches, so `none` rules nothing out.
  ChildSet MayMatch(SummaryTable table) const override {
    ChildSet children = any_.empty() ? ~ChildSet{0} : 0;
    for (const Ptr& part : any_) children |= part->MayMatch(table);
    for (const Ptr& part : all_) children &= part->MayMatch(table);
    return children;
  }

  Signature Required() const override {
    Signature bits = any_.empty() ? 0 : ~Signature{0};
    for (const Ptr& part : any_) bits &= part->Required();
    for (const Ptr& part : all_) bits |= part->Required();
    return bits;
  }

  std::optional<ValueRanges> Unmet(const Attributes& rejected) const override {
    std::optional<ValueRanges> fewest = UnmetOfAny(rejected);
    for (const Ptr& part : all_) {
      if (part->Matches(rejected)) continue;
      std::optional<ValueRanges> ranges = part->Unmet(rejected);
      if (ranges && (!fewest || ranges->size() < fewest->size()))
        fewest = std::move(ranges);
    }
    return fewest;
  }

 private:
  std::optional<ValueRanges> UnmetOfAny(const Attributes& rejected) const {
    if (any_.empty()) return std::nullopt;
    ValueRanges joined;
    for (const Ptr& part : any_) {
      if (part->Matches(rejected)) return std::nullopt;
      const std::optional<ValueRanges> ranges = part->Unmet(rejected);
      if (!ranges) return std::nullopt;
      joined.insert(joined.end(), ranges->begin(), ranges->end());
    }
    return joined;
  }

  const std::vector<Ptr> all_;
  const std::vector<Ptr> any_;
  const std::vector<Ptr> none_;
};

}  // namespace

uint64_t ValueRange::RankOf(const Scalar& value) {
  if (const auto* text = std::get_if<absl::string_view>(&value))
    return absl::Hash<absl::string_view>()(*text);
  if (const auto* flag = std::get_if<bool>(&value)) return *flag ? 1 : 0;
  // Adding zero turns -0 into +0.
  const auto bits = std::bit_cast<uint64_t>(std::get<double>(value) + 0.0);
  return bits >> 63 == 0 ? bits | uint64_t{1} << 63 : ~bits;
}

Predicate::Ptr Predicate::OneOf(absl::string_view key,
                                std::span<const Scalar> values) {
  return std::make_shared<PropertyPredicate<IsOneOf>>(key, values);
}

Predicate::Ptr Predicate::Range(absl::string_view key, double min, double max) {
  return std::make_shared<PropertyPredicate<IsInRange>>(key, min, max);
}

Predicate::Ptr Predicate::Exists(absl::string_view key) {
  return std::make_shared<PropertyPredicate<IsPresent>>(key);
}

Predicate::Ptr Predicate::Group(std::vector<Ptr> all, std::vector<Ptr> any,
                                std::vector<Ptr> none) {
  if (all.size() == 1 && any.empty() && none.empty()) return all[0];
  return std::make_shared<Combination>(std::move(all), std::move(any),
                                       std::move(none));
}

}  // namespace nigh
