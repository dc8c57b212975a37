#ifndef NIGH_CLIENTS_FILES_JSON_VALUES_H_
#define NIGH_CLIENTS_FILES_JSON_VALUES_H_

// Converts between JSON text and google.protobuf.Value, the type of a point's
// properties.

#include <google/protobuf/struct.pb.h>

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace nigh::files {

// Parses JSON with simdjson. An integer that a double would round becomes a
// string, because it is usually an id.
class JsonParser {
 public:
  JsonParser();
  ~JsonParser();

  // An error's message begins "not JSON".
  absl::StatusOr<google::protobuf::Value> Parse(absl::string_view text);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

// Appends JSON on one line. Keys are sorted, numbers read back exactly, and
// control characters are escaped.
void AppendJson(const google::protobuf::Value& value, std::string& out);
void AppendJson(const google::protobuf::Struct& object, std::string& out);
void AppendJson(absl::string_view text, std::string& out);
void AppendJson(double number, std::string& out);

template <typename T>
std::string ToJson(const T& value) {
  std::string json;
  AppendJson(value, json);
  return json;
}

}  // namespace nigh::files

#endif  // NIGH_CLIENTS_FILES_JSON_VALUES_H_
