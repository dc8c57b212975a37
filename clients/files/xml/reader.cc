#include "clients/files/xml/reader.h"

#include <expat.h>

#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"

namespace nigh::files {
namespace {

constexpr int kMaxDepth = 200;
// Each element counts as this many bytes besides its contents, so that the size
// limit also bounds the number of empty ones.
constexpr size_t kElementBytes = 32;

XmlReader& Self(void* data) { return *static_cast<XmlReader*>(data); }

}  // namespace

absl::string_view XmlElement::Attribute(absl::string_view key) const {
  for (const auto& [attribute, value] : attributes) {
    if (attribute == key) return absl::StripAsciiWhitespace(value);
  }
  return "";
}

XmlReader::XmlReader(TextReader& text, std::vector<std::string> wanted)
    : text_(text),
      wanted_(std::move(wanted)),
      // The text is already decoded, whatever its declaration says.
      parser_(XML_ParserCreate("UTF-8"), XML_ParserFree) {
  XML_SetUserData(parser_.get(), this);
  XML_SetElementHandler(
      parser_.get(),
      [](void* data, const char* name, const char** attributes) {
        Self(data).StartElement(name, attributes);
      },
      [](void* data, const char*) { Self(data).EndElement(); });
  XML_SetCharacterDataHandler(parser_.get(),
                              [](void* data, const char* bytes, int size) {
                                XmlReader& self = Self(data);
                                if (self.open_.empty()) return;
                                self.open_.back().text.append(bytes, size);
                                self.CountBytes(size);
                              });
}

XmlReader::~XmlReader() = default;

int64_t XmlReader::line() const {
  return first_line_ - 1 +
         static_cast<int64_t>(XML_GetCurrentLineNumber(parser_.get()));
}

void XmlReader::Fail(absl::string_view problem) {
  failure_.Update(LineError(line(), problem));
  XML_StopParser(parser_.get(), /*resumable=*/XML_FALSE);
}

void XmlReader::CountBytes(size_t bytes) {
  open_bytes_ += bytes;
  if (open_bytes_ > kMaxFeatureBytes)
    Fail(absl::StrCat("the <", open_[0].name, "> is larger than 64 MiB"));
}

void XmlReader::StartElement(absl::string_view name, const char** attributes) {
  name.remove_prefix(name.find(':') + 1);
  if (root_.empty()) root_ = std::string(name);
  if (++depth_ > kMaxDepth) Fail("elements are nested more than 200 deep");
  if (open_.empty() && !absl::c_linear_search(wanted_, name)) return;
  XmlElement& element = open_.emplace_back();
  element.line = line();
  element.name = std::string(name);
  CountBytes(kElementBytes + name.size());
  for (; *attributes != nullptr; attributes += 2) {
    const auto& [key, value] =
        element.attributes.emplace_back(attributes[0], attributes[1]);
    CountBytes(key.size() + value.size());
  }
}

void XmlReader::EndElement() {
  --depth_;
  if (open_.empty() || !failure_.ok()) return;
  XmlElement element = std::move(open_.back());
  open_.pop_back();
  absl::StripAsciiWhitespace(&element.text);
  if (open_.empty()) {
    open_bytes_ = 0;
    ready_.push_back(std::move(element));
  } else {
    open_.back().children.push_back(std::move(element));
  }
}

absl::Status XmlReader::Feed() {
  ASSIGN_OR_RETURN(const absl::string_view text, text_.Peek());
  if (first_line_ == 0 && !text.empty() && absl::ascii_isspace(text[0])) {
    text_.Skip(1);
    return absl::OkStatus();
  }
  if (first_line_ == 0) first_line_ = text_.line();
  has_ended_ = text.empty();
  if (XML_Parse(parser_.get(), text.data(), static_cast<int>(text.size()),
                has_ended_ ? 1 : 0) != XML_STATUS_OK) {
    return LineError(
        line(),
        has_ended_
            ? "the XML stops midway; was it cut short?"
            : absl::StrCat("this is not XML: ",
                           XML_ErrorString(XML_GetErrorCode(parser_.get())),
                           "; in text, write & as &amp; and < as &lt;"));
  }
  text_.Skip(text.size());
  return absl::OkStatus();
}

absl::StatusOr<bool> XmlReader::Next(XmlElement& element) {
  while (ready_.empty() && failure_.ok() && !has_ended_)
    failure_.Update(Feed());
  if (ready_.empty()) {
    RETURN_IF_ERROR(failure_);
    return false;
  }
  element = std::move(ready_.front());
  ready_.pop_front();
  return true;
}

}  // namespace nigh::files
