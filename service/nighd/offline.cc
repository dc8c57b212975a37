#include "service/nighd/offline.h"

#include <iostream>
#include <string>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "service/store/salvage.h"
#include "service/store/verify.h"

namespace nigh {

absl::Status VerifyOffline(StoreOptions options) {
  options.storage.only_inspects = true;
  ASSIGN_OR_RETURN(const auto store, Store::Open(options));
  const SnapshotPtr snapshot = store->snapshot();
  const VerifyResult result = VerifyAll(*snapshot, store->catalog());
  for (const std::string& problem : result.problems)
    std::cout << "problem: " << problem << "\n";
  std::cout << "checked " << result.points << " points in " << result.pages
            << " pages, at revision " << snapshot->revision << "\n";
  if (result.problem_count == 0) return absl::OkStatus();
  return absl::DataLossError(
      absl::StrCat("the store is damaged: it has ", result.problem_count,
                   result.problem_count == 1 ? " problem" : " problems"));
}

absl::Status SalvageOffline(const StoreOptions& options,
                            const std::filesystem::path& destination) {
  ASSIGN_OR_RETURN(const SalvageReport report, Salvage(options, destination));
  for (const std::string& damage : report.damage)
    std::cout << "damage: " << damage << "\n";
  for (const auto& [name, counts] : report.collections) {
    for (const std::string& id : counts.lost_ids) {
      std::cout << "lost: " << name << " \"" << absl::Utf8SafeCEscape(id)
                << "\"\n";
    }
  }
  for (const auto& [name, counts] : report.collections) {
    std::cout << "collection " << name << ": saved " << counts.saved_points
              << " points, and lost "
              << counts.lost_ids.size() + counts.unnamed_lost_points
              << " to damaged pages\n";
  }
  std::cout << "wrote " << destination.string() << ", at revision "
            << report.revision << "\n";
  return absl::OkStatus();
}

}  // namespace nigh
