#include "tests/clients/file_samples.h"

#include <iconv.h>

#include <map>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/status_macros.h"
#include "clients/cli/notation.h"
#include "clients/files/json/values.h"
#include "clients/files/point_file.h"
#include "gtest/gtest.h"
#include "tests/support/must.h"
#include "tests/support/scratch.h"

namespace nigh::files {
namespace {

// Returns a line for each point, with quotes around the properties that are
// text.
absl::StatusOr<std::string> Describe(const std::string& path,
                                     const FileOptions& options) {
  ASSIGN_OR_RETURN(const auto file, PointFile::Open(path, options));
  std::string text;
  while (!file->done()) {
    ASSIGN_OR_RETURN(const v1::Point point, file->Next());
    absl::StrAppend(&text, point.id(), " ",
                    cli::FormatLocation(point.location()));
    if (point.has_active_from())
      absl::StrAppend(&text, " @", point.active_from().seconds());
    const auto& fields = point.properties().fields();
    for (const auto& [key, value] :
         std::map<std::string, google::protobuf::Value>(fields.begin(),
                                                        fields.end())) {
      absl::StrAppend(&text, " ", key, "=",
                      value.has_string_value()
                          ? "'" + value.string_value() + "'"
                          : ToJson(value));
    }
    text += '\n';
  }
  return text;
}

}  // namespace

std::string Read(const std::string& bytes, const FileOptions& options) {
  const ScratchDirectory scratch;
  const auto text = Describe(scratch.Write("points", bytes), options);
  return text.ok() ? *text : std::string(text.status().message());
}

std::string Notices(const std::string& bytes, const FileOptions& options) {
  const ScratchDirectory scratch;
  const auto file =
      Must(PointFile::Open(scratch.Write("points", bytes), options));
  return absl::StrCat(absl::StrJoin(file->Choices(), "\n"), "\n",
                      absl::StrJoin(file->Warnings(), "\n"));
}

std::string Encode(std::string text, const char* encoding) {
  std::string bytes(4 * text.size(), 0);
  char* in = text.data();
  char* out = bytes.data();
  size_t in_left = text.size();
  size_t out_left = bytes.size();
  iconv_t encoder = iconv_open(encoding, "UTF-8");
  iconv(encoder, &in, &in_left, &out, &out_left);
  iconv_close(encoder);
  EXPECT_EQ(in_left, 0) << encoding;
  return bytes.substr(0, bytes.size() - out_left);
}

}  // namespace nigh::files
