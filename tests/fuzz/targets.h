#ifndef NIGH_TESTS_FUZZ_TARGETS_H_
#define NIGH_TESTS_FUZZ_TARGETS_H_

#include <functional>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace nigh::fuzz {

// A function that is given arbitrary bytes. It must neither crash nor break an
// invariant.
struct Target {
  std::string name;
  // Returns whether the bytes were accepted.
  std::function<bool(absl::string_view)> run;
  // Returns inputs that `run` accepts.
  std::function<std::vector<std::string>()> seeds;
};

std::vector<Target> FileTargets();
std::vector<Target> StorageTargets();
std::vector<Target> RequestTargets();
std::vector<Target> ClusterTargets();
std::vector<Target> AllTargets();

// Aborts unless the invariant `holds`. libFuzzer then saves the input.
void CheckInvariant(bool holds, absl::string_view what);

}  // namespace nigh::fuzz

#endif  // NIGH_TESTS_FUZZ_TARGETS_H_
