#include "clients/cli/command_line.h"

#include <CLI/CLI.hpp>
#include <algorithm>
#include <cstdint>
#include <optional>
#include <utility>

#include "absl/status/status.h"
#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/status_macros.h"

namespace nigh::cli {
namespace {

constexpr const char* kOverview = R"(Examples:
  nigh import cities demo/cities.csv
  nigh nearest cities -33.87,151.21 -k 3
  nigh along cities trip.gpx --map trip.html
  nigh within cities 48.86,2.35 45.76,4.84 --radius 20km --format csv
  nigh explore cities

A LOCATION is LAT,LNG in degrees, or X,Y,... in a Cartesian collection.
A DISTANCE is like 500m, 2km or 3mi, or a plain number if Cartesian.
`nigh VERB --help` explains a command.)";

// CLI11 takes "-.5,3" for a flag, and "[a]" for a list that holds "a". This
// prefix hides both from it.
constexpr absl::string_view kEscapePrefix = "\x1F";

void EscapeArgument(std::string& argument) {
  if (argument.starts_with("-.") || argument.starts_with('[')) {
    argument = absl::StrCat(kEscapePrefix, argument);
  }
}

std::string UnescapeArgument(absl::string_view argument) {
  return std::string(absl::StripPrefix(argument, kEscapePrefix));
}

class Cli11Syntax final : public Syntax {
 public:
  explicit Cli11Syntax(CLI::App& app) : app_(&app) {}

  CLI::App* app() const { return app_; }

  void Verb(const char* verb, const char* summary,
            std::initializer_list<const char*> examples) override {
    std::string footer = "Examples:";
    for (const char* example : examples) {
      absl::StrAppend(&footer, "\n  nigh ", verb, *example == 0 ? "" : " ",
                      example);
    }
    app_ = app_->add_subcommand(verb, summary)->group("Verbs");
    app_->footer(footer);
  }

  std::string verb() const override { return app_->get_name(); }

  void Group(const char* heading) override {
    app_->option_defaults()->group(heading ? heading : "Options");
  }

  void Argument(const char* name, const char* help,
                std::string& value) override {
    Bind(name, help, [&value](std::string text) {
      value = std::move(text);
    })->required();
  }

  void Argument(const char* name, const char* help,
                std::optional<std::string>& value) override {
    Bind(name, help, [&value](std::string text) { value = std::move(text); });
  }

  void Argument(const char* name, const char* help,
                std::vector<std::string>& values) override {
    Bind(name, help,
         [&values](std::string text) { values.push_back(std::move(text)); })
        ->expected(1, -1)
        ->allow_extra_args();
  }

  void Option(const char* flag, const char* value_name, const char* help,
              std::string& value) override {
    Bind(flag, help, [flag, &value](std::string text) {
      if (text.empty()) throw CLI::ValidationError(flag, "the value is empty");
      value = std::move(text);
    })->type_name(value_name);
  }

  void Option(const char* flag, const char* value_name, const char* help,
              std::vector<std::string>& values) override {
    Bind(flag, help,
         [&values](std::string text) { values.push_back(std::move(text)); })
        ->type_name(value_name)
        ->take_all();
  }

  void Count(const char* flag, const char* help, uint32_t& value) override {
    Bind(flag, help, [flag, &value](const std::string& text) {
      if (absl::SimpleAtoi(text, &value) && value > 0) return;
      throw CLI::ValidationError(
          flag, absl::StrCat("'", text, "' is not a whole number from 1 to ",
                             UINT32_MAX));
    })->type_name("N");
  }

  void Switch(const char* flag, const char* help, bool& value) override {
    app_->add_flag(flag, value, std::string(help));
  }

  void Require(const char* name) override {
    app_->get_option(name)->required();
  }

  void Exclude(const char* name, const char* other) override {
    app_->get_option(name)->excludes(app_->get_option(other));
  }

 private:
  template <typename Store>
  CLI::Option* Bind(const char* name, const char* help, Store store) {
    const CLI::callback_t callback = [store](const CLI::results_t& texts) {
      for (const std::string& text : texts) store(UnescapeArgument(text));
      return true;
    };
    return app_->add_option(name, callback, help);
  }

  CLI::App* app_;
};

// Declares the flags that may come before or after the verb.
void DeclareCommon(Syntax& syntax, std::string& format,
                   Invocation& invocation) {
  syntax.Option("--format", "NAME",
                "The output format: table, json, csv or geojson", format);
  invocation.connection.Declare(syntax);
}

absl::StatusOr<Format> ChooseFormat(const std::string& given,
                                    const Command& command) {
  const std::string name = absl::AsciiStrToLower(given);
  if (name.empty()) return command.default_format();
  if (name == "table") return Format::kTable;
  if (name == "json") return Format::kJson;
  if (name == "csv") return Format::kCsv;
  if (name == "geojson" && command.prints_points()) return Format::kGeoJson;
  return absl::InvalidArgumentError(absl::StrCat(
      "--format is '", given, "', but what this command prints can be ",
      command.prints_points() ? "table, json, csv or geojson"
                              : "table, json or csv"));
}

absl::Status UsageError(const CLI::App& app, const CLI::ParseError& error) {
  const std::vector<CLI::App*> verbs = app.get_subcommands();
  std::string problem = error.what();
  if (verbs.empty() && app.remaining_size() > 0) {
    problem = absl::StrCat("'", app.remaining().front(), "' is not a verb");
  }
  std::erase(problem, kEscapePrefix[0]);
  return absl::InvalidArgumentError(
      absl::StrCat(problem, "; see `nigh ",
                   verbs.empty() ? "" : verbs[0]->get_name() + " ", "--help`"));
}

}  // namespace

absl::StatusOr<Invocation> ParseCommandLine(std::vector<std::string> arguments,
                                            const Commands& commands) {
  CLI::App app("The command-line client of the Nigh location server.", "nigh");
  app.require_subcommand(1);
  app.footer(kOverview);
  app.get_formatter()->label("SUBCOMMAND", "VERB");
  app.set_version_flag("--version", "nigh " NIGH_VERSION);

  Invocation invocation;
  Cli11Syntax top(app);
  std::string format;
  DeclareCommon(top, format, invocation);
  for (const auto& command : commands) {
    Cli11Syntax syntax(app);
    command->Declare(syntax);
    DeclareCommon(syntax, format, invocation);
    syntax.app()->callback([&] { invocation.command = command.get(); });
  }

  if (arguments.empty()) return Invocation{.text = app.help()};
  std::ranges::for_each(arguments, EscapeArgument);
  std::ranges::reverse(arguments);  // CLI11 takes them from the back.
  try {
    app.parse(arguments);
  } catch (const CLI::CallForHelp&) {
    return Invocation{.text = app.help()};
  } catch (const CLI::CallForVersion& version) {
    return Invocation{.text = absl::StrCat(version.what(), "\n")};
  } catch (const CLI::ParseError& error) {
    return UsageError(app, error);
  }
  ASSIGN_OR_RETURN(invocation.format,
                   ChooseFormat(format, *invocation.command));
  return invocation;
}

}  // namespace nigh::cli
