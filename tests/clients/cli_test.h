#ifndef NIGH_TESTS_CLIENTS_CLI_TEST_H_
#define NIGH_TESTS_CLIENTS_CLI_TEST_H_

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "gtest/gtest.h"
#include "tests/support/process.h"

namespace nigh {

inline constexpr const char* kCities = R"(id,name,lat,lng
01,Sydney,-33.87,151.21
02,Canberra,-35.28,149.13
03,Suva,-18.14,178.44
)";

// These points lie on a line, so every result is easy to work out.
inline constexpr const char* kPosts = "id,x,y\na,0,0\nb,4,0\nc,10,0\n";

// Runs the real nigh against a real nighd, which starts with the collections
// "cities" and "posts".
class CliTest : public ::testing::Test {
 protected:
  void SetUp() override {
    auto server = ServerProcess::Start();
    ASSERT_TRUE(server.ok()) << server.status();
    server_ = *std::move(server);
    ASSERT_EQ(Nigh("import cities -", kCities).exit_code, 0);
    ASSERT_EQ(Nigh("import posts - --coords x,y", kPosts).exit_code, 0);
  }

  ProcessResult Nigh(const std::string& words, const std::string& input = "") {
    std::vector<std::string> command = absl::StrSplit(words, ' ');
    command.insert(command.begin(), NighPath());
    command.insert(command.end(), {"--server", server_->address()});
    return RunProcess(command, input);
  }

  // Returns a newline and then the command's standard output, so that an
  // expected table can start on its own line. On failure, returns "EXIT_CODE
  // stderr".
  std::string Output(const std::string& words, const std::string& input = "") {
    const ProcessResult result = Nigh(words, input);
    if (result.exit_code == 0) return "\n" + result.out;
    return absl::StrCat(result.exit_code, " ", result.err);
  }

  // Runs a shell command, in which $0 is nigh and $1 is the server.
  ProcessResult RunShell(const std::string& script) {
    return RunProcess(
        {"/bin/sh", "-c", script, NighPath(), server_->address()});
  }

  ServerProcess& server() { return *server_; }

 private:
  std::unique_ptr<ServerProcess> server_;
};

}  // namespace nigh

#endif  // NIGH_TESTS_CLIENTS_CLI_TEST_H_
