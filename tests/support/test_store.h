#ifndef NIGH_TESTS_SUPPORT_TEST_STORE_H_
#define NIGH_TESTS_SUPPORT_TEST_STORE_H_

#include <array>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "service/collection/config.h"
#include "service/store/store.h"
#include "tests/support/samples.h"
#include "tests/support/scratch.h"

namespace nigh {

inline constexpr std::array kLayouts = {
    v1::LAYOUT_KD_PACKED, v1::LAYOUT_HILBERT_PACKED, v1::LAYOUT_STR_PACKED,
    v1::LAYOUT_QUADTREE};

v1::CollectionConfig ConfigFor(Space space, int leaf_capacity,
                               v1::Layout layout = v1::LAYOUT_KD_PACKED);

// Returns a record with only an id. On the globe its location is left as 0, 0.
std::string BareRecord(absl::string_view id, Space space);
// Returns a record with the point's properties and times.
std::string RecordOf(v1::Point point, Space space);

PointChanges ToChanges(Space space, const Model& upserts,
                       const std::vector<std::string>& deletions = {});

// Opens a single server's store, and starts it.
absl::StatusOr<std::unique_ptr<Store>> OpenLocalStore(
    const StoreOptions& options);

// These wait for their outcome.
Outcome CreateCollection(Store& store, const std::string& name,
                         const v1::CollectionConfig& config);
Outcome DropCollection(Store& store, const std::string& name);
Outcome WritePoints(Store& store, const std::string& name,
                    PointChanges changes);
Outcome RepackCollection(Store& store, const std::string& name,
                         const v1::CollectionConfig& packing = {});

std::unique_ptr<IdSorter> NewImport(Store& store, Space space);
Outcome ImportPoints(Store& store, const std::string& name,
                     std::unique_ptr<IdSorter> points, bool replace);
Outcome ImportModel(Store& store, const std::string& name, Space space,
                    const Model& model, bool replace);

// The three commands of a rebuild, for a test that sends them itself.
Command BeginCommand(const std::string& name, const std::string& id,
                     records::Rebuild::Kind kind);
Command FinishCommand(const std::string& name, const std::string& id);
Command CancelCommand(const std::string& name, const std::string& id);

// Returns the tree's points, or an error if an id appears twice.
absl::StatusOr<Model> ReadModel(const Tree& tree);

// Returns the problems that verification finds in the whole store.
std::vector<std::string> Problems(Store& store);

// A real store in a directory of its own, with no work in the background. Its
// functions throw on failure.
class TestStore {
 public:
  using LogFactory = std::function<std::unique_ptr<CommandLog>(Store&)>;

  // With no `new_log`, it has a LocalLog.
  explicit TestStore(size_t cache_bytes = size_t{64} << 20,
                     LogFactory new_log = nullptr);

  Store* operator->() { return store_.get(); }
  Store& operator*() { return *store_; }

  // Changes take effect at the next Reopen.
  StoreOptions& options() { return options_; }
  const std::filesystem::path& dir() const { return scratch_.path(); }

  // Closes the store without a checkpoint, as a crash would.
  void Close() { store_.reset(); }
  absl::Status Reopen();

  CollectionPtr Load(const std::string& name, Space space, const Model& model,
                     int leaf_capacity = 4,
                     v1::Layout layout = v1::LAYOUT_KD_PACKED);
  CollectionPtr Get(const std::string& name);
  Model Read(const std::string& name);

 private:
  ScratchDirectory scratch_;
  StoreOptions options_;
  const LogFactory new_log_;
  std::unique_ptr<Store> store_;
};

}  // namespace nigh

#endif  // NIGH_TESTS_SUPPORT_TEST_STORE_H_
