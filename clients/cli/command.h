#ifndef NIGH_CLIENTS_CLI_COMMAND_H_
#define NIGH_CLIENTS_CLI_COMMAND_H_

// The interface that each verb of `nigh` implements. A command first declares
// its arguments, binding each to one of its own members. If the user chose that
// verb, the parser fills in the members and the command is run.
//
// To add a verb, write a class in commands/ and list it in AllCommands.
// commands/delete.cc is a short example.

#include <cstdint>
#include <initializer_list>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "clients/cli/output/console.h"
#include "nigh/client.h"

namespace nigh::cli {

// Collects the arguments and flags that a command accepts. It hides CLI11,
// whose header would add seconds to the compile time of every command.
class Syntax {
 public:
  virtual ~Syntax() = default;

  // Names the verb, and must be called first. Each example is the text that
  // follows "nigh VERB".
  virtual void Verb(const char* verb, const char* summary,
                    std::initializer_list<const char*> examples) = 0;

  virtual std::string verb() const = 0;

  // Lists the flags that follow under a heading in --help. Null ends the group.
  virtual void Group(const char* heading) = 0;

  // Declares the next positional argument. A string is required, an optional
  // may be left out, and a vector takes all the remaining arguments.
  virtual void Argument(const char* name, const char* help,
                        std::string& value) = 0;
  virtual void Argument(const char* name, const char* help,
                        std::optional<std::string>& value) = 0;
  virtual void Argument(const char* name, const char* help,
                        std::vector<std::string>& values) = 0;

  // Declares a flag that takes non-empty text.
  virtual void Option(const char* flag, const char* value_name,
                      const char* help, std::string& value) = 0;
  // Declares a flag that may be repeated.
  virtual void Option(const char* flag, const char* value_name,
                      const char* help, std::vector<std::string>& values) = 0;
  // Declares a flag that takes a whole number of 1 or more.
  virtual void Count(const char* flag, const char* help, uint32_t& value) = 0;
  // Declares a flag that takes no value.
  virtual void Switch(const char* flag, const char* help, bool& value) = 0;

  // Each of these constrains arguments or flags that are already declared.
  virtual void Require(const char* name) = 0;
  virtual void Exclude(const char* name, const char* other) = 0;
};

// One verb of `nigh`.
class Command {
 public:
  virtual ~Command() = default;

  virtual void Declare(Syntax& syntax) = 0;

  virtual Format default_format() const { return Format::kTable; }
  // Only a command that prints points accepts --format geojson.
  virtual bool prints_points() const { return false; }

  // Runs the command, after the variables bound in Declare have been filled in.
  virtual absl::Status Run(Client& client, Console& console) = 0;
};

using Commands = std::vector<std::unique_ptr<Command>>;

}  // namespace nigh::cli

#endif  // NIGH_CLIENTS_CLI_COMMAND_H_
