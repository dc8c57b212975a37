#ifndef NIGH_SERVICE_STORE_VERIFY_H_
#define NIGH_SERVICE_STORE_VERIFY_H_

// Checks what a store holds on its disks. This is the work of the Verify RPC.

#include <cstdint>
#include <stop_token>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "service/collection/snapshot.h"

namespace nigh {

// What a verification checked, and the problems that it found.
struct VerifyResult {
  static constexpr size_t kMaxProblems = 100;

  // Does nothing if `problem` is OK.
  void AddProblem(absl::string_view subject, const absl::Status& problem);

  uint64_t points = 0;
  uint64_t pages = 0;
  uint64_t problem_count = 0;
  std::vector<std::string> problems;  // The first kMaxProblems.
};

// Checks a collection as it is stored. It checks each page's checksum, box and
// counts, compares the ids with the catalog's, and looks for leaked pages. It
// writes nothing, and delays no read or write. A request to stop ends it early,
// and counts as a problem.
void VerifyCollection(const Snapshot& snapshot, const Collection& collection,
                      VerifyResult& result, const std::stop_token& stop = {});

// Checks every collection, and the catalog's files.
VerifyResult VerifyAll(const Snapshot& snapshot, const Catalog& catalog,
                       const std::stop_token& stop = {});

}  // namespace nigh

#endif  // NIGH_SERVICE_STORE_VERIFY_H_
