#include "clients/cli/file_flags.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "base/status_macros.h"

namespace nigh::cli {

void FileFlags::DeclareForLocations(Syntax& syntax) {
  syntax.Group("Reading a file");
  syntax.Option("--lat", "COLUMN", "The column of latitudes", options_.lat);
  syntax.Option("--lng", "COLUMN", "The column of longitudes", options_.lng);
  syntax.Option("--location", "COLUMN",
                "One column with both, as 'lat, lng' or WKT",
                options_.location);
  syntax.Option("--coords", "COLUMN,...",
                "The columns of Cartesian coordinates", coords_);
  syntax.Switch("--swap", "Swap the file's latitudes and longitudes",
                options_.swap);
  syntax.Option("--header", "COLUMN,...",
                "The column names, for a file with no header", header_);
  syntax.Option("--encoding", "NAME", "The text encoding, such as windows-1252",
                options_.encoding);
  syntax.Option("--delimiter", "CHAR", "The character between cells, or 'tab'",
                delimiter_);
  syntax.Option("--decimal", "CHAR", "The decimal mark: '.' or ','",
                decimal_mark_);
  for (const char* flag : {"--lat", "--lng"}) {
    syntax.Exclude("--coords", flag);
    syntax.Exclude("--location", flag);
  }
  syntax.Exclude("--coords", "--location");
  syntax.Exclude("--coords", "--swap");
  syntax.Group(nullptr);
}

void FileFlags::DeclareForPoints(Syntax& syntax) {
  syntax.Group("Reading a file");
  syntax.Switch("--skip-bad-rows",
                "Leave out and count the rows that cannot be read",
                options_.skip_bad_rows);
  syntax.Option("--id", "COLUMN", "The column of ids", options_.id);
  syntax.Switch("--number-rows", "Use row numbers as ids",
                options_.number_rows);
  syntax.Option("--id-prefix", "TEXT", "Put this before every id",
                options_.id_prefix);
  syntax.Exclude("--id", "--number-rows");
  DeclareForLocations(syntax);
}

absl::StatusOr<files::FileOptions> FileFlags::Options() const {
  files::FileOptions options = options_;
  if (!coords_.empty()) options.coords = absl::StrSplit(coords_, ',');
  if (!header_.empty()) options.header = absl::StrSplit(header_, ',');
  if (delimiter_ == "tab" || delimiter_ == "\\t") {
    options.delimiter = '\t';
  } else if (delimiter_.size() > 1 || delimiter_ == "\"") {
    return absl::InvalidArgumentError(absl::StrCat(
        "--delimiter is '", delimiter_,
        "', but must be 'tab' or one ASCII character other than a quote"));
  } else if (!delimiter_.empty()) {
    options.delimiter = delimiter_[0];
  }
  if (decimal_mark_ == "." || decimal_mark_ == ",") {
    options.decimal_mark = decimal_mark_[0];
  } else if (!decimal_mark_.empty()) {
    return absl::InvalidArgumentError(absl::StrCat(
        "--decimal is '", decimal_mark_, "', but must be '.' or ','"));
  }
  return options;
}

absl::Status FileFlags::CheckUnused() const {
  if (!options_.swap &&
      absl::StrCat(options_.lat, options_.lng, options_.location,
                   options_.encoding, coords_, header_, delimiter_,
                   decimal_mark_)
          .empty())
    return absl::OkStatus();
  return absl::InvalidArgumentError(
      "flags such as --swap and --lat are for a FILE, not for typed LOCATIONs");
}

absl::StatusOr<std::unique_ptr<files::PointFile>> FileFlags::Open(
    const std::string& path, Console& console) const {
  ASSIGN_OR_RETURN(files::FileOptions options, Options());
  options.on_progress = [&console](double fraction) {
    console.ShowProgress("Checking", fraction);
  };
  auto file = files::PointFile::Open(path, std::move(options));
  if (!file.ok()) return WithFileName(path, file.status());
  for (const std::string& choice : (*file)->Choices())
    console.PrintNotice(choice);
  for (const std::string& warning : (*file)->Warnings())
    console.PrintNotice(warning);
  return file;
}

absl::Status WithFileName(const std::string& path, const absl::Status& status) {
  return {status.code(), absl::StrCat(path == "-" ? "standard input" : path,
                                      ": ", status.message())};
}

v1::CollectionConfig ConfigOf(const files::PointFile& file) {
  v1::CollectionConfig config;
  if (file.dimensions() > 0) {
    config.set_space(v1::SPACE_CARTESIAN);
    config.set_dimensions(file.dimensions());
  }
  return config;
}

absl::Status CheckSpace(const std::string& collection, const Notation& notation,
                        const files::PointFile& file) {
  const Notation file_notation(ConfigOf(file));
  if (file_notation == notation || file.point_count() == 0)
    return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrCat("'", collection, "' is ", notation.SpaceName(),
                   ", but the file was read as ", file_notation.SpaceName(),
                   "; choose its columns with --coords or with --lat and "
                   "--lng, or use another collection"));
}

}  // namespace nigh::cli
