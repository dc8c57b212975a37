#ifndef NIGH_CLIENTS_FILES_OPTIONS_H_
#define NIGH_CLIENTS_FILES_OPTIONS_H_

#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace nigh::files {

// The user's instructions for reading a file. Anything that is left unset is
// inferred from the file's contents.
struct FileOptions {
  std::string encoding;
  // The file has latitudes and longitudes the wrong way round.
  bool swap = false;
  // Leave out and count the rows that would otherwise fail the whole file.
  bool skip_bad_rows = false;

  // The column or property that holds the ids.
  std::string id;
  // Number the rows, even if they have ids.
  bool number_rows = false;
  // This text is put before every id.
  std::string id_prefix;

  // The columns that hold the coordinates: `lat` and `lng`, or one `location`
  // column with both, or `coords` with one for each Cartesian dimension.
  std::string lat;
  std::string lng;
  std::string location;
  std::vector<std::string> coords;

  // These apply only to delimited text. `header` names the columns of a file
  // that has no header row.
  std::vector<std::string> header;
  std::optional<char> delimiter;
  std::optional<char> decimal_mark;

  // This is called periodically with the fraction of the file checked so far.
  std::function<void(double)> on_progress;
};

}  // namespace nigh::files

#endif  // NIGH_CLIENTS_FILES_OPTIONS_H_
