// libFuzzer's entry to the target that $NIGH_FUZZ_TARGET names. Its seeds are
// first written to the directory $NIGH_FUZZ_CORPUS.

#include <cstdint>
#include <cstdlib>
#include <fstream>

#include "absl/strings/str_cat.h"
#include "tests/fuzz/targets.h"

namespace {

nigh::fuzz::Target Chosen() {
  const char* name = std::getenv("NIGH_FUZZ_TARGET");
  const char* corpus = std::getenv("NIGH_FUZZ_CORPUS");
  for (const nigh::fuzz::Target& target : nigh::fuzz::AllTargets()) {
    if (name == nullptr || target.name != name) continue;
    for (int i = 0; const std::string& seed : target.seeds()) {
      if (corpus != nullptr)
        std::ofstream(absl::StrCat(corpus, "/seed-", i++)) << seed;
    }
    return target;
  }
  nigh::fuzz::CheckInvariant(false, "NIGH_FUZZ_TARGET names a target");
  return {};
}

const nigh::fuzz::Target& TheTarget() {
  static const nigh::fuzz::Target kTarget = Chosen();
  return kTarget;
}

}  // namespace

extern "C" int LLVMFuzzerInitialize(int*, char***) {
  TheTarget();
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  TheTarget().run({reinterpret_cast<const char*>(data), size});
  return 0;
}
