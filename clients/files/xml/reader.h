#ifndef NIGH_CLIENTS_FILES_XML_READER_H_
#define NIGH_CLIENTS_FILES_XML_READER_H_

// A streaming XML reader on top of Expat, for GPX and KML.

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
  // Returns an empty string if there is no such attribute.
  absl::string_view Attribute(absl::string_view key) const;

  int64_t line = 0;
  // The name has no namespace prefix.
  std::string name;
  std::vector<std::pair<std::string, std::string>> attributes;
  // The element's own text, trimmed, without that of its children.
  std::string text;
  std::vector<XmlElement> children;
};

// Returns the elements with the `wanted` names, each with its subtree, and
// holds only a few in memory. It never loads external entities.
class XmlReader {
 public:
  XmlReader(TextReader& text, std::vector<std::string> wanted);
  XmlReader(const XmlReader&) = delete;
  XmlReader& operator=(const XmlReader&) = delete;
  ~XmlReader();

  // Reads the next wanted element that is not inside another wanted one.
  // Returns false at the end of the file.
  absl::StatusOr<bool> Next(XmlElement& element);

  // Returns the root element's name. It is empty until Next has been called.
  const std::string& root() const { return root_; }

 private:
  absl::Status Feed();
  void StartElement(absl::string_view name, const char** attributes);
  void EndElement();
  // Adds to the size of the element being read, and fails if it is too large.
  void CountBytes(size_t bytes);
  void Fail(absl::string_view problem);
  int64_t line() const;

  TextReader& text_;
  const std::vector<std::string> wanted_;
  std::unique_ptr<XML_ParserStruct, void (*)(XML_ParserStruct*)> parser_;
  // The line of the first tag. Expat rejects white space before the
  // declaration, so it is skipped, and Expat counts lines from here.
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
