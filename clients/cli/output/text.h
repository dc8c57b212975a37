#ifndef NIGH_CLIENTS_CLI_OUTPUT_TEXT_H_
#define NIGH_CLIENTS_CLI_OUTPUT_TEXT_H_

// Prepares untrusted text for display on a terminal.

#include <cstddef>
#include <string>

#include "absl/strings/string_view.h"

namespace nigh::cli {

// Replaces control characters, marks that reorder text and invalid UTF-8 with
// escapes such as \n, \x1b and \u202e.
std::string Printable(absl::string_view text);

// Returns the number of terminal columns that printable text takes.
size_t DisplayWidth(absl::string_view text);

}  // namespace nigh::cli

#endif  // NIGH_CLIENTS_CLI_OUTPUT_TEXT_H_
