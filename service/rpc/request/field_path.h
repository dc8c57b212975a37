#ifndef NIGH_SERVICE_RPC_REQUEST_FIELD_PATH_H_
#define NIGH_SERVICE_RPC_REQUEST_FIELD_PATH_H_

#include <google/protobuf/descriptor.h>

#include <cstdint>
#include <string>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/string_view.h"
#include "google/protobuf/generated_enum_reflection.h"

namespace nigh::rpc {

// Names a field of a request, such as points[3].location, in error messages. It
// costs nothing until there is an error. Its parent must outlive it.
class FieldPath {
 public:
  // NOLINTNEXTLINE(google-explicit-constructor): a name is a top-level field.
  FieldPath(const char* name) : name_(name) {}

  FieldPath operator[](int64_t index) const { return {parent_, name_, index}; }
  FieldPath operator/(const char* child) const { return {this, child, -1}; }

  std::string ToString() const;

  // Returns INVALID_ARGUMENT. Its message is the path, a space and `what`.
  template <typename... Pieces>
  absl::Status Invalid(const Pieces&... what) const {
    return absl::InvalidArgumentError(absl::StrCat(ToString(), " ", what...));
  }

  absl::Status CheckRange(uint64_t value, uint64_t least, uint64_t most) const;

  // Checks a field that holds `count` items, which the error calls `things`.
  absl::Status CheckCount(size_t count, size_t most,
                          absl::string_view things) const;

  template <typename Enum>
  absl::Status CheckEnum(Enum value) const {
    const auto* type = google::protobuf::GetEnumDescriptor<Enum>();
    return type->FindValueByNumber(value) ? absl::OkStatus()
                                          : NoSuchValue(type, value);
  }

  // Returns INVALID_ARGUMENT, and lists the values that the enum does have.
  absl::Status NoSuchValue(const google::protobuf::EnumDescriptor* type,
                           int value) const;

 private:
  FieldPath(const FieldPath* parent, const char* name, int64_t index)
      : parent_(parent), name_(name), index_(index) {}

  const FieldPath* parent_ = nullptr;
  const char* name_;
  int64_t index_ = -1;
};

// Quotes a client's text for an error message, escaped and shortened.
std::string Quote(absl::string_view text);

// Returns the shortest text that parses back to exactly `value`.
std::string FormatExactly(double value);

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_REQUEST_FIELD_PATH_H_
