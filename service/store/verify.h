#ifndef NIGH_SERVICE_STORE_VERIFY_H_
#define NIGH_SERVICE_STORE_VERIFY_H_

#include <cstdint>
#include <stop_token>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "service/collection/snapshot.h"

namespace nigh {

// What a verification looked at, and found wrong.
struct VerifyResult {
  static constexpr size_t kMaxProblems = 100;

  // Does nothing if `problem` is OK.
  void AddProblem(absl::string_view subject, const absl::Status& problem);

  uint64_t points = 0;
  uint64_t pages = 0;
  uint64_t problem_count = 0;
  std::vector<std::string> problems;  // The first kMaxProblems.
};

// Checks a collection as it is stored: each page's checksum, box and counts,
// its ids against the catalog's, and that the disks hold no page of it that
// will never be freed. It writes nothing, and holds up no read or write. A stop
// cuts it short, and is noted as a problem.
void VerifyCollection(const Snapshot& snapshot, const Collection& collection,
                      VerifyResult& result, const std::stop_token& stop = {});

// Every collection, and the catalog's files.
VerifyResult VerifyAll(const Snapshot& snapshot, const Catalog& catalog,
                       const std::stop_token& stop = {});

}  // namespace nigh

#endif  // NIGH_SERVICE_STORE_VERIFY_H_
