// nigh import: a file's rows into a collection.

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "clients/cli/commands/commands.h"
#include "clients/cli/file_flags.h"
#include "clients/cli/lookup.h"
#include "clients/cli/notation.h"
#include "clients/cli/output/result_writer.h"
#include "clients/files/numbers.h"

namespace nigh::cli {
namespace {

using files::FormatCount;
using files::PointFile;

// This is far below the 32 MiB limit on a request, but large enough to stream
// efficiently.
constexpr size_t kRequestBytes = size_t{256} << 10;

absl::Status NothingImported(const absl::Status& status) {
  return {status.code(),
          absl::StrCat(status.message(), ". Nothing was imported.")};
}

class Import final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.Verb("import", "Load a file, creating the collection if need be",
                {"cities demo/cities.csv", "camps waypoints.gpx --replace",
                 "stars stars.csv --lat dec --lng ra",
                 "samples samples.csv --coords x,y,z"});
    syntax.Argument("COLLECTION", "The collection to add to", collection_);
    syntax.Argument("FILE",
                    "CSV, TSV, GeoJSON, JSON, GPX or KML; - for standard input",
                    path_);
    syntax.Switch("--replace", "Delete the points that are not in the file",
                  replace_);
    syntax.Option("--ttl", "DURATION",
                  "Delete the points after this long, such as 24h", ttl_);
    file_flags_.DeclareForPoints(syntax);
  }

  absl::Status Run(Client& client, Console& console) override {
    v1::ImportPointsRequest first;
    first.set_collection(collection_);
    first.set_replace(replace_);
    if (!ttl_.empty()) {
      ASSIGN_OR_RETURN(*first.mutable_ttl(), ParseDuration(ttl_));
    }
    // Look the collection up first, so that an unreachable server is reported
    // before a long file is read.
    const absl::StatusOr<v1::Collection> existing =
        LookUpCollection(client, collection_);
    if (!absl::IsNotFound(existing.status()))
      RETURN_IF_ERROR(existing.status());

    const auto opened = file_flags_.Open(path_, console);
    if (!opened.ok()) return NothingImported(opened.status());
    PointFile& file = **opened;
    RETURN_IF_ERROR(existing.ok() ? CheckCompatible(*existing, file)
                                  : CreateCollectionFor(client, file));
    // This only warns, because scripts empty a collection in this way.
    if (replace_ && file.point_count() == 0 && existing.ok() &&
        existing->point_count() > 0) {
      console.PrintNotice(absl::StrCat(
          "Warning: the file has no points, so --replace empties '",
          collection_, "', which has ",
          FormatCount(existing->point_count(), "point"), "."));
    }

    ASSIGN_OR_RETURN(const auto response,
                     client.ImportPoints([&](v1::ImportPointsRequest& request) {
                       request = std::exchange(first, {});
                       return FillRequest(file, console, request);
                     }));
    const uint64_t repeats = file.point_count() - response.imported_count();
    RETURN_IF_ERROR(PrintRecord(
        console,
        absl::StrCat("Imported ",
                     FormatCount(response.imported_count(), "point"), " into '",
                     collection_, "'."),
        {Field::Text("collection", collection_),
         Field::Count("imported", response.imported_count()),
         Field::Count("repeated", repeats),
         Field::Count("left_out", file.left_out_count()),
         Field::Count("revision", response.revision())}));
    if (repeats > 0) {
      console.PrintNotice(absl::StrCat(
          FormatCount(repeats, "row"),
          " repeated an earlier id, and the last row with each id was kept. "
          "To keep all, use --id or --number-rows."));
    }
    return absl::OkStatus();
  }

 private:
  absl::Status CheckCompatible(const v1::Collection& collection,
                               const PointFile& file) const {
    RETURN_IF_ERROR(
        CheckSpace(collection_, Notation(collection.config()), file));
    if (file.uses_row_numbers() && file.point_count() > 0 &&
        !file_flags_.has_id_prefix() && !replace_ &&
        collection.point_count() > 0) {
      return absl::FailedPreconditionError(absl::StrCat(
          "row numbers, used as ids, could overwrite points of '", collection_,
          "'; keep them apart with --id-prefix, name a column with --id, or "
          "start afresh with --replace"));
    }
    return absl::OkStatus();
  }

  absl::Status CreateCollectionFor(Client& client,
                                   const PointFile& file) const {
    v1::CreateCollectionRequest request;
    request.set_collection(collection_);
    *request.mutable_config() = ConfigOf(file);
    const absl::Status status = client.CreateCollection(request).status();
    // Another import may have got there first.
    return absl::IsAlreadyExists(status) ? absl::OkStatus() : status;
  }

  // Fills `request` with the next points. Returns true if more remain.
  absl::StatusOr<bool> FillRequest(PointFile& file, Console& console,
                                   v1::ImportPointsRequest& request) const {
    for (size_t bytes = 0; bytes < kRequestBytes && !file.done();) {
      absl::StatusOr<v1::Point> point = file.Next();
      if (!point.ok())
        return NothingImported(WithFileName(path_, point.status()));
      bytes += point->ByteSizeLong();
      *request.add_points() = *std::move(point);
    }
    if (file.done()) {
      console.ShowProgress("Indexing", 1);
    } else {
      console.ShowProgress("Sending",
                           static_cast<double>(file.points_read()) /
                               static_cast<double>(file.point_count()));
    }
    return !file.done();
  }

  std::string collection_;
  std::string path_;
  bool replace_ = false;
  std::string ttl_;
  FileFlags file_flags_;
};

}  // namespace

std::unique_ptr<Command> MakeImport() { return std::make_unique<Import>(); }

}  // namespace nigh::cli
