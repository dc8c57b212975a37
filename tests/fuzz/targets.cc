#include "tests/fuzz/targets.h"

#include <cstdlib>
#include <iostream>

namespace nigh::fuzz {

std::vector<Target> AllTargets() {
  std::vector<Target> all;
  for (const auto& some :
       {FileTargets(), StorageTargets(), RequestTargets(), ClusterTargets()})
    all.insert(all.end(), some.begin(), some.end());
  return all;
}

void CheckInvariant(bool holds, absl::string_view what) {
  if (holds) return;
  std::cerr << "Broken: " << what << "\n";
  std::abort();
}

}  // namespace nigh::fuzz
