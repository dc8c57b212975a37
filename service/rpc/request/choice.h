#ifndef NIGH_SERVICE_RPC_REQUEST_CHOICE_H_
#define NIGH_SERVICE_RPC_REQUEST_CHOICE_H_

#include <array>
#include <cstddef>
#include <string>

#include "absl/status/statusor.h"
#include "google/protobuf/generated_enum_reflection.h"
#include "service/rpc/request/field_path.h"

namespace nigh::rpc {

// Pairs a value of one of the API's enums with the index's value for it.
template <typename Api, typename Value>
struct Choice {
  // The name lives as long as the process.
  const std::string& name() const {
    return google::protobuf::GetEnumDescriptor<Api>()
        ->FindValueByNumber(api)
        ->name();
  }

  Api api;
  Value value;
};

// Returns the choice that a request's `algorithm` names. The first is the
// default.
template <typename Api, typename Value, size_t kSize>
absl::StatusOr<Choice<Api, Value>> ChooseAlgorithm(
    const std::array<Choice<Api, Value>, kSize>& choices, Api asked) {
  if (asked == 0) return choices[0];
  for (const Choice<Api, Value>& choice : choices) {
    if (choice.api == asked) return choice;
  }
  return FieldPath("algorithm")
      .NoSuchValue(google::protobuf::GetEnumDescriptor<Api>(), asked);
}

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_REQUEST_CHOICE_H_
