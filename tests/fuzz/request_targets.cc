// Fuzzes whole requests, and filters.

#include <google/protobuf/descriptor.h>
#include <google/protobuf/message.h>
#include <google/protobuf/text_format.h>

#include <chrono>
#include <future>
#include <map>
#include <memory>

#include "absl/strings/str_cat.h"
#include "clients/cli/properties.h"
#include "index/query/nearest/browser.h"
#include "index/tree/leaf_cursor.h"
#include "service/rpc/backend.h"
#include "service/rpc/methods.h"
#include "service/rpc/request/filter.h"
#include "service/rpc/request/parsed_size.h"
#include "tests/fuzz/targets.h"
#include "tests/support/must.h"
#include "tests/support/test_store.h"

namespace nigh::fuzz {
namespace {

using google::protobuf::Descriptor;

constexpr int kPointsInEach = 60;

std::unique_ptr<google::protobuf::Message> NewMessage(const Descriptor& type) {
  return std::unique_ptr<google::protobuf::Message>(
      google::protobuf::MessageFactory::generated_factory()
          ->GetPrototype(&type)
          ->New());
}

std::string FromText(const Descriptor& type, const std::string& text) {
  const auto message = NewMessage(type);
  CheckInvariant(
      google::protobuf::TextFormat::ParseFromString(text, message.get()), text);
  return message->SerializeAsString();
}

const google::protobuf::MethodDescriptor& RpcOf(const rpc::Method& method) {
  return *google::protobuf::DescriptorPool::generated_pool()->FindMethodByName(
      method.name);
}

uint64_t MinRevisionOf(const google::protobuf::Message& message) {
  const Descriptor& type = *message.GetDescriptor();
  if (const auto* options = type.FindFieldByName("options"))
    return MinRevisionOf(message.GetReflection()->GetMessage(message, options));
  const auto* field = type.FindFieldByName("min_revision");
  return field ? message.GetReflection()->GetUInt64(message, field) : 0;
}

// A server without its transport: "g" is on the globe, and "p" in a plane.
class Server {
 public:
  Server() { google::protobuf::SetLogHandler(nullptr); }

  // Recreates the collections that earlier requests have changed too much.
  void RestoreCollections() {
    const SnapshotPtr snapshot = store_->snapshot();
    for (const CollectionPtr& collection : snapshot->collections.All()) {
      const std::string& name = collection->name;
      const uint64_t size = collection->tree.size();
      if ((name != "g" && name != "p") || size < kPointsInEach / 2 ||
          size > uint64_t{4} * kPointsInEach)
        Must(DropCollection(*store_, name));
    }
    for (const auto& [name, space] :
         {std::pair("g", Space::Globe()), {"p", Space::Cartesian(2)}}) {
      if (!store_->snapshot()->Find(name).ok()) Fill(name, space);
    }
    if (++requests_ % 1000 == 0) Must(store_->checkpointer().Run());
  }

  // The first byte chooses the RPC.
  bool Ask(absl::string_view bytes) {
    if (bytes.empty()) return false;
    RestoreCollections();
    const rpc::Method& method =
        methods[static_cast<uint8_t>(bytes[0]) % methods.size()];
    bytes.remove_prefix(1);
    const Descriptor& type = *RpcOf(method).input_type();
    const auto request = NewMessage(type);
    const size_t empty_size = request->SpaceUsedLong();
    const size_t size = rpc::ParsedSize(type, bytes);
    if (request->ParseFromString(std::string(bytes)))
      CheckInvariant(
          request->SpaceUsedLong() <=
              empty_size + size + MemoryReservation::kUncountedBytes / 4,
          "a request fits what is set aside for it");

    // Any of a pipeline's calls may wait for a revision that never comes.
    const bool is_pipeline = RpcOf(method).name() == "Pipeline";
    std::chrono::milliseconds timeout(is_pipeline ? 500 : 60'000);
    if (MinRevisionOf(*request) > store_->snapshot()->revision) timeout = {};
    const std::shared_ptr<rpc::Call> call = method.new_call(backend_);
    absl::Status status = call->Receive(bytes);
    if (is_pipeline) call->EndRequests(status);
    for (bool more = status.ok(); more;) {
      const absl::StatusOr<rpc::EncodedResponse> message = Next(*call, timeout);
      status = message.status();
      more = message.ok() && !message->is_last &&
             (is_pipeline || !RpcOf(method).client_streaming());
      CheckInvariant(!message.ok() || NewMessage(*RpcOf(method).output_type())
                                          ->ParseFromString(message->bytes),
                     "an answer parses");
    }
    CheckInvariant(!absl::IsDataLoss(status) && !absl::IsInternal(status) &&
                       !absl::IsUnknown(status) && !absl::IsAborted(status) &&
                       !absl::IsUnavailable(status),
                   status.ToString());
    return status.ok();
  }

  Tree tree() {
    RestoreCollections();
    return store_.Get("g")->tree;
  }

  const std::vector<rpc::Method> methods = rpc::AllMethods();

 private:
  // A call that waits for a revision must end when it is cancelled.
  static absl::StatusOr<rpc::EncodedResponse> Next(
      rpc::Call& call, std::chrono::milliseconds timeout) {
    std::promise<absl::StatusOr<rpc::EncodedResponse>> promise;
    auto future = promise.get_future();
    call.Produce([promise = std::move(promise)](
                     absl::StatusOr<rpc::EncodedResponse> message) mutable {
      promise.set_value(std::move(message));
    });
    if (future.wait_for(timeout) != std::future_status::ready) call.Cancel();
    return future.get();
  }

  void Fill(const std::string& name, Space space) {
    store_.Load(name, space, {});
    PointChanges changes = NewPointChanges(space);
    for (int i = 0; i < kPointsInEach; ++i) {
      v1::Point point;
      point.set_id(absl::StrCat(i));
      auto& fields = *point.mutable_properties()->mutable_fields();
      fields["n"].set_number_value(i % 7 - 3);
      if (i % 3 == 0) fields["k"].set_string_value(i % 2 == 0 ? "a" : "b");
      if (i % 5 == 0)
        fields["l"].mutable_list_value()->add_values()->set_bool_value(true);
      point.mutable_active_from()->set_seconds(i);
      AddUpsert(
          space.ToPosition(Vector{i % 10 * 20.0 - 90, i % 7 * 60.0 - 180}),
          RecordOf(point, space), changes);
    }
    Must(WritePoints(*store_, name, std::move(changes)));
  }

  TestStore store_;
  rpc::Scheduler scheduler_{{}};
  rpc::Backend backend_ = {*store_, scheduler_};
  int64_t requests_ = 0;
};

Server& TheServer() {
  static Server server;
  return server;
}

constexpr const char* kFilterText =
    R"(all { key: "n" range { min: -1 max: 2 } } any { key: "k" one_of { values { string_value: "a" } } }
    any { group { all { key: "l" equals { bool_value: true } } } } none { key: "z" exists: true })";

std::vector<std::string> RequestSeeds() {
  const std::string on_globe = "collection: 'g' location { lat: 1 lng: 2 } ";
  const std::string in_plane = "collection: 'p' location { coords: [1, 2] } ";
  const std::string options =
      absl::StrCat(" options { explain: true filter { ", kFilterText, " } }");
  const std::string route =
      " route { vertices { coords: [0, 0] } vertices { coords: [50, 90] } } ";
  const std::string point =
      R"(collection: 'g' ttl { seconds: 9 } points { id: 'x' location { lat: 1 lng: 2 } active_until { seconds: 1 }
      properties { fields { key: 'a' value { list_value { values { struct_value {} } values { number_value: 1 } } } } } })";
  const std::string update = absl::StrCat(
      R"(collection: 'g' ttl { seconds: 9 } create: true newer_by: 'n' updates { id: '3' location { lat: 1 lng: 2 }
      set { fields { key: 'n' value { number_value: 4 } } } unset: 'k' condition { )",
      kFilterText, " } }");
  const std::multimap<std::string, std::string> texts = {
      {"CreateCollection",
       "collection: 'n' config { space: 2 dimensions: 3 metric: 2 layout: 4 "
       "leaf_capacity: 4 }"},
      {"GetCollection", "collection: 'g' min_revision: 1"},
      {"ListCollections", ""},
      {"DeleteCollection", "collection: 'p'"},
      {"UpsertPoints", point},
      {"ImportPoints", point},
      {"UpdatePoints", update},
      {"Pipeline",
       absl::StrCat("calls { tag: 1 update_points { ", update,
                    " } } calls { k_nearest { ", on_globe,
                    " } } calls { get_points { collection: 'p' ids: '2' } }")},
      {"DeletePoints", "collection: 'g' ids: '1'"},
      {"GetPoints", "collection: 'g' ids: '2'"},
      {"ExportPoints", "collection: 'p'"},
      {"Nearest", on_globe + "max_distance: 1e7 options { cold: true }"},
      {"KNearest", in_plane + "k: 5 algorithm: 5" + options},
      {"BatchKNearest", "collection: 'g' k: 2 locations: [1, 2, 3, 4]"},
      {"BrowseNearest", on_globe + "limit: 40" + options},
      {"AllNearest",
       "collection: 'p' origin_collection: 'p' k: 2 algorithm: 3"},
      {"ContinuousNearest",
       "collection: 'p' k: 2 algorithm: 1 options { explain: true }" + route},
      {"ContinuousNearest",
       "collection: 'g' route { polyline: '_p~iF~ps|U_ulLnnqC' "
       "polyline_precision: 5 }" +
           options},
      {"MultiPointRange",
       "collection: 'g' radius: 3e6 algorithm: 2 stops { location { lat: 1 "
       "lng: 2 } radius: 5e6 time { seconds: 9 } }"},
      {"RouteCorridor", "collection: 'p' radius: 40 k: 3" + route},
      {"RouteCorridor",
       "collection: 'g' radius: 2e6 route { vertices { lat: 0 lng: 0 } "
       "vertices { lat: 9 lng: 170 } }"},
      {"ReverseNearest", in_plane + "k: 2 algorithm: 5 confidence: 0.9"},
      {"ReverseNearest", "collection: 'g' id: '5' rival_collection: 'g'"},
      {"WatchNearest", on_globe + "k: 2 paced: true"},
      {"GetStatus", ""},
      {"Verify", "collection: 'g'"},
      {"Repack", "collection: 'p' layout: 2 placement: 1 leaf_capacity: 5"}};
  std::vector<std::string> seeds;
  for (char number = 0; const rpc::Method& method : TheServer().methods) {
    const auto [first, end] = texts.equal_range(RpcOf(method).name());
    for (auto text = first; text != end; ++text)
      seeds.push_back(number +
                      FromText(*RpcOf(method).input_type(), text->second));
    ++number;
  }
  return seeds;
}

// Parses the bytes as a Filter or, failing that, as the command line's --where.
// Pruning by summaries must lose none of the points that match.
bool CheckFilter(absl::string_view bytes) {
  const std::vector tests = {std::string(bytes)};
  const Tree whole = TheServer().tree();
  v1::Filter message;
  if (!message.ParseFromString(tests[0]))
    message = cli::ParseFilter("--where", tests).value_or(v1::Filter());
  const absl::StatusOr<FilterPtr> filter = rpc::ToFilter("filter", message);
  if (!filter.ok() || !*filter) return false;

  QueryCounters counters;
  TreeReader unpruned(whole, counters);
  int matches = 0;
  LeafCursor leaves(unpruned);
  while (const std::optional<Leaf> leaf = Must(leaves.Next())) {
    for (int i = 0; i < leaf->size(); ++i)
      matches += (*filter)->predicate->Matches(
                     Attributes(leaf->record(i), whole.space))
                     ? 1
                     : 0;
  }
  TreeReader reader(whole, counters, {.filter = *filter});
  for (Browser browser(reader, Vector{0, 0, 1}, kInfinity);
       Must(browser.Next());)
    --matches;
  CheckInvariant(matches == 0, "a search finds all that match");
  return true;
}

std::vector<std::string> FilterSeeds() {
  return {FromText(*v1::Filter::descriptor(), kFilterText), "k=a,\"b\",4,true",
          "n>=-1.5", "!k", "k!=a"};
}

}  // namespace

std::vector<Target> RequestTargets() {
  return {{"request",
           [](absl::string_view bytes) { return TheServer().Ask(bytes); },
           RequestSeeds},
          {"filter", CheckFilter, FilterSeeds}};
}

}  // namespace nigh::fuzz
