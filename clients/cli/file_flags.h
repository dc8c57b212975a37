#ifndef NIGH_CLIENTS_CLI_FILE_FLAGS_H_
#define NIGH_CLIENTS_CLI_FILE_FLAGS_H_

// Connects the file readers in clients/files to the command line.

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
  // Declares the flags for a file of which only the locations are used.
  void DeclareForLocations(Syntax& syntax);
  // Declares those flags, and the ones for ids and bad rows.
  void DeclareForPoints(Syntax& syntax);

  absl::StatusOr<files::FileOptions> Options() const;
  // Fails if a file flag was given. Call it when the command has no file.
  absl::Status CheckUnused() const;

  // Opens and checks the file, showing a progress bar. Prints how the file was
  // interpreted, and any warnings.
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

// Returns `status` with the file's name in front of its message.
absl::Status WithFileName(const std::string& path, const absl::Status& status);

// Returns the configuration of a collection that can hold the file's points.
v1::CollectionConfig ConfigOf(const files::PointFile& file);
// Fails if the file's points are in a different space from the collection's.
absl::Status CheckSpace(const std::string& collection, const Notation& notation,
                        const files::PointFile& file);

}  // namespace nigh::cli

#endif  // NIGH_CLIENTS_CLI_FILE_FLAGS_H_
