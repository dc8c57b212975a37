#ifndef NIGH_CLIENTS_FILES_XML_READER_H_
#define NIGH_CLIENTS_FILES_XML_READER_H_

#include <cstdint>
#include <deque>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "clients/files/text_reader.h"

struct XML_ParserStruct;

namespace nigh::files {

struct XmlElement {
  // Empty if it has none of that name.
  absl::string_view Attribute(absl::string_view key) const;

  int64_t line = 0;
  // Without its namespace's prefix.
  std::string name;
  std::vector<std::pair<std::string, std::string>> attributes;
  // Its own, without the space around it.
  std::string text;
  std::vector<XmlElement> children;
};

// Picks elements out of an XML file, with few in memory at a time. It loads
// nothing that the file refers to.
class XmlReader {
 public:
  XmlReader(TextReader& text, std::vector<std::string> wanted);
  XmlReader(const XmlReader&) = delete;
  XmlReader& operator=(const XmlReader&) = delete;
  ~XmlReader();

  // Reads the next wanted element that is inside no other. False at the end.
  absl::StatusOr<bool> Next(XmlElement& element);

  // The name of the outermost element, once Next has been called.
  const std::string& root() const { return root_; }

 private:
  absl::Status Feed();
  void StartElement(absl::string_view name, const char** attributes);
  void EndElement();
  void CountBytes(size_t bytes);
  void Fail(absl::string_view problem);
  int64_t line() const;

  TextReader& text_;
  const std::vector<std::string> wanted_;
  std::unique_ptr<XML_ParserStruct, void (*)(XML_ParserStruct*)> parser_;
  // The line of the first tag: the parser is given nothing before it.
  int64_t first_line_ = 0;
  std::string root_;
  int depth_ = 0;
  std::vector<XmlElement> open_;
  size_t open_bytes_ = 0;
  std::deque<XmlElement> ready_;
  absl::Status failure_;
  bool has_ended_ = false;
};

}  // namespace nigh::files

#endif  // NIGH_CLIENTS_FILES_XML_READER_H_
