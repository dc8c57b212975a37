#ifndef NIGH_CLIENTS_CLI_FILE_FLAGS_H_
#define NIGH_CLIENTS_CLI_FILE_FLAGS_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "clients/cli/command.h"
#include "clients/cli/notation.h"
#include "clients/files/options.h"
#include "clients/files/point_file.h"

namespace nigh::cli {

// The flags that say how to read a file.
class FileFlags {
 public:
  // For a file of which only the locations count,
  void DeclareForLocations(Syntax& syntax);
  // and for one of whole points.
  void DeclareForPoints(Syntax& syntax);

  absl::StatusOr<files::FileOptions> Options() const;
  // For when there is no file.
  absl::Status CheckUnused() const;

  // Checks the file, with a progress bar, and says how it was understood.
  absl::StatusOr<std::unique_ptr<files::PointFile>> Open(
      const std::string& path, Console& console) const;

  bool has_id_prefix() const { return !options_.id_prefix.empty(); }

 private:
  files::FileOptions options_;
  std::string coords_;
  std::string header_;
  std::string delimiter_;
  std::string decimal_mark_;
};

// An error that names the file.
absl::Status WithFileName(const std::string& path, const absl::Status& status);

// The space that the file's points are in.
v1::CollectionConfig ConfigOf(const files::PointFile& file);
absl::Status CheckSpace(const std::string& collection, const Notation& notation,
                        const files::PointFile& file);

}  // namespace nigh::cli

#endif  // NIGH_CLIENTS_CLI_FILE_FLAGS_H_
