#include "tests/bench/fleet/daemon.h"

#include <fcntl.h>
#include <netinet/in.h>
#include <pwd.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/wait.h>
#include <unistd.h>

#include <fstream>
#include <iostream>
#include <stdexcept>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/time/clock.h"

namespace nigh::bench {
namespace {

constexpr absl::Duration kStartTimeout = absl::Minutes(10);
constexpr int kCannotRun = 127;

// Returns the number after `label`, or 0 if the process has just ended.
double ReadCount(const std::filesystem::path& path, const std::string& label) {
  const std::string text = ReadFile(path);
  const size_t at = text.find("\n" + label);
  if (at == std::string::npos) return 0;
  return std::stod(text.substr(at + 1 + label.size()));
}

}  // namespace

double DeviceBytesWritten() {
  const int directory =
      open(std::filesystem::temp_directory_path().c_str(), O_RDONLY);
  struct stat status = {};
  Require(fstat(directory, &status) == 0 && syncfs(directory) == 0, "syncfs");
  close(directory);
  std::ifstream counts(absl::StrCat("/sys/dev/block/", major(status.st_dev),
                                    ":", minor(status.st_dev), "/stat"));
  double sectors = 0;  // This is the seventh count.
  for (int i = 0; i < 7; ++i) counts >> sectors;
  if (!counts) throw std::runtime_error("set TMPDIR to a directory on a disk");
  return 512 * sectors;
}

std::string FreePort() {
  // These are below the ephemeral range, so they stay free across a restart.
  static auto next = static_cast<uint16_t>(12'000 + getpid() % 1000 * 16);
  for (;; ++next) {
    const sockaddr_in address = {.sin_family = AF_INET,
                                 .sin_port = htons(next),
                                 .sin_addr = {htonl(INADDR_LOOPBACK)}};
    const int probe = socket(AF_INET, SOCK_STREAM, 0);
    Require(probe >= 0, "socket");
    const int failed = bind(probe, reinterpret_cast<const sockaddr*>(&address),
                            sizeof(address));
    close(probe);
    if (failed == 0) return std::to_string(next++);
  }
}

void Daemon::Start(std::vector<std::string> command) {
  std::vector<char*> argv;
  argv.reserve(command.size() + 1);
  for (std::string& argument : command) argv.push_back(argument.data());
  argv.push_back(nullptr);
  const passwd* user =
      options_.shuns_root && geteuid() == 0 ? getpwnam("nobody") : nullptr;

  pid_ = fork();
  Require(pid_ >= 0, "fork");
  if (pid_ > 0) {
    std::cerr << command[0] << " has pid " << pid_ << "\n";
    return;
  }
  if (chdir(scratch_.path().c_str()) != 0) _exit(kCannotRun);
  const int log = open("log", O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0644);
  dup2(log, STDOUT_FILENO);
  dup2(log, STDERR_FILENO);
  if (user != nullptr &&
      (chown(".", user->pw_uid, user->pw_gid) != 0 ||
       setgid(user->pw_gid) != 0 || setuid(user->pw_uid) != 0)) {
    _exit(kCannotRun);
  }
  prctl(PR_SET_PDEATHSIG, options_.kill_signal);
  execvp(argv[0], argv.data());
  std::perror(argv[0]);
  _exit(kCannotRun);
}

void Daemon::Run(std::vector<std::string> command) {
  Start(std::move(command));
  int status = 0;
  waitpid(std::exchange(pid_, 0), &status, 0);
  if (status != 0) FailWithLog("a command failed");
}

void Daemon::Await(const std::function<void()>& probe) {
  const absl::Time deadline = absl::Now() + kStartTimeout;
  for (;; absl::SleepFor(absl::Milliseconds(10))) {
    try {
      probe();
      return;
    } catch (const std::runtime_error& error) {
      if (waitpid(pid_, nullptr, WNOHANG) == pid_) pid_ = 0;
      if (pid_ == 0 || absl::Now() > deadline) FailWithLog(error.what());
    }
  }
}

void Daemon::Kill() {
  if (pid_ == 0) return;
  kill(pid_, options_.kill_signal);
  waitpid(std::exchange(pid_, 0), nullptr, 0);
}

void Daemon::AddUsage(Usage& usage) const {
  const std::string pid = std::to_string(pid_);
  for (const auto& entry : std::filesystem::directory_iterator("/proc")) {
    const std::filesystem::path& process = entry.path();
    if (!absl::ascii_isdigit(process.filename().c_str()[0])) continue;
    std::string stat;
    std::getline(std::ifstream(process / "stat"), stat);
    if (stat.empty()) continue;
    // After the name come the state, the parent, and later the four CPU times.
    const std::vector<std::string> fields =
        absl::StrSplit(stat.substr(stat.rfind(')') + 2), ' ');
    if (process.filename() != pid && fields.at(1) != pid) continue;
    for (int i = 11; i < 15; ++i) {
      usage.cpu_seconds +=
          std::stod(fields.at(i)) / static_cast<double>(sysconf(_SC_CLK_TCK));
    }
    usage.bytes_dirtied += ReadCount(process / "io", "write_bytes:");
    usage.resident_bytes += 1024 * ReadCount(process / "smaps_rollup", "Pss:");
  }
}

void Daemon::FailWithLog(const std::string& problem) const {
  throw std::runtime_error(problem + "\n" + ReadFile(scratch_.path() / "log"));
}

}  // namespace nigh::bench
