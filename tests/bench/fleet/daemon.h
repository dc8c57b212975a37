#ifndef NIGH_TESTS_BENCH_FLEET_DAEMON_H_
#define NIGH_TESTS_BENCH_FLEET_DAEMON_H_

#include <sys/types.h>

#include <csignal>
#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "tests/support/scratch.h"

namespace nigh::bench {

// What the kernel has counted for some processes.
struct Usage {
  double cpu_seconds = 0;
  // This counts a whole unit of the kernel's cache for each small overwrite,
  // which can be far more than reaches the disk.
  double bytes_dirtied = 0;
  // A page that several processes share is counted once.
  double resident_bytes = 0;
};

// Syncs the file system of the scratch directories, and returns the bytes that
// all processes have written to its device. Throws if it has no device.
double DeviceBytesWritten();

// Returns a loopback port that is free, and that no earlier call returned.
std::string FreePort();

// A server's process, in a scratch directory that outlasts its restarts. It
// ends with this object, or with the thread that started it.
class Daemon {
 public:
  struct Options {
    // This ends the server and its children, and lets them save nothing.
    int kill_signal = SIGKILL;
    // If true, root runs the server as "nobody".
    bool shuns_root = false;
  };

  explicit Daemon(Options options) : options_(options) {}
  Daemon() : Daemon(Options{}) {}
  ~Daemon() { Kill(); }

  void Start(std::vector<std::string> command);
  // Runs a command to its end, and throws if it fails.
  void Run(std::vector<std::string> command);
  // Calls `probe` until it does not throw. Throws if the server ends first.
  void Await(const std::function<void()>& probe);
  void Kill();

  // Adds the usage of the server and of its children.
  void AddUsage(Usage& usage) const;

 private:
  [[noreturn]] void FailWithLog(const std::string& problem) const;

  const Options options_;
  const ScratchDirectory scratch_;
  pid_t pid_ = 0;
};

}  // namespace nigh::bench

#endif  // NIGH_TESTS_BENCH_FLEET_DAEMON_H_
