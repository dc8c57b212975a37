#ifndef NIGH_TESTS_SUPPORT_PROCESS_H_
#define NIGH_TESTS_SUPPORT_PROCESS_H_

#include <sys/types.h>

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "tests/support/scratch.h"

namespace nigh {

// These return the paths of this build's programs.
std::string NighPath();
std::string NighdPath();

struct ProcessResult {
  // If a signal ended the process, this is 128 plus the signal, as in a shell.
  int exit_code = 0;
  std::string out;
  std::string err;
};

// Runs a program, given by its path and then its arguments, to its end.
ProcessResult RunProcess(const std::vector<std::string>& command,
                         const std::string& input = "");

// A real nighd, on a free loopback port, with a data directory of its own. It
// is killed when this object is destroyed, or when the thread that started it
// ends.
class ServerProcess {
 public:
  // Returns once the server is ready. `flags` add to --data-dir and --listen.
  static absl::StatusOr<std::unique_ptr<ServerProcess>> Start(
      std::vector<std::string> flags = {});

  ~ServerProcess();

  // Sends SIGTERM, waits, and returns the exit code; -1 if it was not running.
  int Stop();
  // Sends SIGKILL, as a crash would, and waits.
  void Kill();
  // Stops the server if it runs, and starts it on the same data and a new port.
  absl::Status Restart();
  absl::Status Restart(std::vector<std::string> flags);
  absl::Status RestartOnItsPort();

  // HOST:PORT.
  const std::string& address() const { return address_; }
  std::filesystem::path data_dir() const { return scratch_.path() / "data"; }
  pid_t pid() const { return pid_; }
  // Returns what the server has written to standard error since it last
  // started.
  std::string Log() const;

 private:
  ServerProcess() = default;

  absl::Status RestartOn(const std::string& address);
  int End(int signal);

  ScratchDirectory scratch_;
  std::vector<std::string> flags_;
  std::string address_;
  pid_t pid_ = 0;
};

}  // namespace nigh

#endif  // NIGH_TESTS_SUPPORT_PROCESS_H_
