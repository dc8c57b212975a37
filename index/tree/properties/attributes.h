#ifndef NIGH_INDEX_TREE_PROPERTIES_ATTRIBUTES_H_
#define NIGH_INDEX_TREE_PROPERTIES_ATTRIBUTES_H_

// Reads a point's properties and times straight from the protobuf bytes in its
// record, so that a filter can test a point without allocating.

#include <cstdint>
#include <limits>
#include <optional>
#include <protozero/pbf_reader.hpp>
#include <variant>

#include "absl/strings/string_view.h"
#include "absl/time/time.h"
#include "index/geometry/space.h"
#include "index/tree/record.h"

namespace nigh {

// The expiry of a point that has none. Expiries are in microseconds since 1970.
inline constexpr int64_t kNever = std::numeric_limits<int64_t>::max();

// When a point is active. Both ends are included.
struct TimeWindow {
  bool Contains(absl::Time time) const { return from <= time && time <= until; }

  absl::Time from = absl::InfinitePast();
  absl::Time until = absl::InfiniteFuture();
};

using Scalar = std::variant<bool, double, absl::string_view>;

// A view of a google.protobuf.Value, in wire format.
class Property {
 public:
  explicit Property(protozero::data_view bytes) : bytes_(bytes) {}

  bool is_null() const {
    return protozero::pbf_reader(bytes_).next(kNullField);
  }

  // Returns the value if it is a number, and not if it is a list of numbers.
  std::optional<double> number() const {
    protozero::pbf_reader value(bytes_);
    if (!value.next(kNumberField)) return std::nullopt;
    return value.get_double();
  }

  // Whether `holds` is true of the value or, in a list, of any element.
  template <typename Holds>
  bool Any(const Holds& holds) const {
    protozero::pbf_reader value(bytes_);
    if (!value.next()) return false;
    switch (value.tag()) {
      case kNumberField:
        return holds(Scalar(value.get_double()));
      case kStringField: {
        const protozero::data_view text = value.get_view();
        return holds(Scalar(absl::string_view(text.data(), text.size())));
      }
      case kBoolField:
        return holds(Scalar(value.get_bool()));
      case kListField:
        for (protozero::pbf_reader list = value.get_message(); list.next();) {
          if (Property(list.get_view()).Any(holds)) return true;
        }
        return false;
      default:
        return false;
    }
  }

 private:
  enum Field : uint8_t {
    kNullField = 1,
    kNumberField = 2,
    kStringField = 3,
    kBoolField = 4,
    kListField = 6,
  };

  protozero::data_view bytes_;
};

// A view of a point's properties and times, read in place from its record.
class Attributes {
 public:
  // These are the field numbers of the API's Point message.
  enum Field : uint8_t {
    kProperties = 3,
    kActiveFrom = 4,
    kActiveUntil = 5,
    kExpiresAt = 6,
  };

  Attributes(absl::string_view record, Space space)
      : bytes_(RecordFields(record, space)) {}

  bool empty() const { return bytes_.empty(); }

  // Returns the properties as a serialised google.protobuf.Struct.
  absl::string_view properties() const {
    protozero::pbf_reader point(bytes_.data(), bytes_.size());
    if (!point.next(kProperties)) return {};
    const protozero::data_view bytes = point.get_view();
    return {bytes.data(), bytes.size()};
  }

  // Calls `take(key, property)` for each property, until it returns true.
  template <typename Take>
  void ForEachProperty(Take take) const {
    protozero::pbf_reader point(bytes_.data(), bytes_.size());
    if (!point.next(kProperties)) return;
    for (protozero::pbf_reader entries = point.get_message(); entries.next();) {
      protozero::pbf_reader entry = entries.get_message();
      entry.next();
      const protozero::data_view key = entry.get_view();
      entry.next();
      if (take(absl::string_view(key.data(), key.size()),
               Property(entry.get_view())))
        return;
    }
  }

  // Returns nullopt if the property is absent or null.
  std::optional<Property> Find(absl::string_view key) const {
    std::optional<Property> found;
    ForEachProperty([&](absl::string_view other, Property property) {
      if (other != key) return false;
      if (!property.is_null()) found = property;
      return true;
    });
    return found;
  }

  TimeWindow window() const;
  int64_t expiry() const;

 private:
  std::optional<absl::Time> TimeIn(Field field) const;

  absl::string_view bytes_;
};

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_PROPERTIES_ATTRIBUTES_H_
