#include "service/rpc/methods.h"

#include "absl/strings/str_cat.h"
#include "service/rpc/admin.h"
#include "service/rpc/blocking_call.h"
#include "service/rpc/collections/reads.h"
#include "service/rpc/collections/writes.h"
#include "service/rpc/pipeline/pipeline.h"
#include "service/rpc/queries/queries.h"
#include "service/rpc/read_call.h"

namespace nigh::rpc {
namespace {

template <typename Request>
Request RequestOf(AnswerOr (*)(const Request&, QueryContext&));
template <typename Request, typename Result>
Request RequestOf(Result (*)(const Request&, Backend&, const std::stop_token&));

template <auto kBegin, typename Response>
std::shared_ptr<Call> Read(Backend& backend) {
  return std::make_shared<
      ReadCallOf<decltype(RequestOf(kBegin)), Response, kBegin, CheckRequest>>(
      backend);
}

template <auto kRun, WorkClass kWork>
std::shared_ptr<Call> Blocking(Backend& backend) {
  return std::make_shared<
      BlockingCall<decltype(RequestOf(kRun)), kRun, kWork, CheckRequest>>(
      backend);
}

class Ping final : public Call {
 public:
  static std::shared_ptr<Call> New(Backend&) {
    return std::make_shared<Ping>();
  }

  absl::Status Receive(absl::string_view) override { return absl::OkStatus(); }
  void Produce(Respond respond) override { respond(EncodedResponse()); }
};

}  // namespace

std::vector<Method> AllMethods() {
  using enum Role;
  using enum WorkClass;
  std::vector<Method> methods;
  const char* service = nullptr;
  const auto add = [&](const char* name, Role role,
                       std::shared_ptr<Call> (*make)(Backend&)) {
    methods.push_back(
        {absl::StrCat("nigh.v1.", service, ".", name), role, make});
  };

  service = "CollectionService";
  add("CreateCollection", kWrite, NewCreateCollection);
  add("GetCollection", kRead,
      Read<BeginGetCollection, v1::GetCollectionResponse>);
  add("ListCollections", kRead,
      Read<BeginListCollections, v1::ListCollectionsResponse>);
  add("DeleteCollection", kAdmin, NewDeleteCollection);
  add("UpsertPoints", kPoints, NewUpsertPoints);
  add("UpdatePoints", kPoints, NewUpdatePoints);
  add("DeletePoints", kPoints, NewDeletePoints);
  add("GetPoints", kRead, Read<BeginGetPoints, v1::GetPointsResponse>);
  add("ImportPoints", kPoints, NewImportPoints);
  add("ExportPoints", kRead, Read<BeginExportPoints, v1::ExportPointsResponse>);

  service = "QueryService";
  add("Nearest", kRead, Read<BeginNearest, v1::NearestResponse>);
  add("KNearest", kRead, Read<BeginKNearest, v1::KNearestResponse>);
  add("BatchKNearest", kRead,
      Read<BeginBatchKNearest, v1::BatchKNearestResponse>);
  add("BrowseNearest", kRead,
      Read<BeginBrowseNearest, v1::BrowseNearestResponse>);
  add("AllNearest", kRead, Read<BeginAllNearest, v1::AllNearestResponse>);
  add("ContinuousNearest", kRead,
      Read<BeginContinuousNearest, v1::ContinuousNearestResponse>);
  add("MultiPointRange", kRead,
      Read<BeginMultiPointRange, v1::MultiPointRangeResponse>);
  add("RouteCorridor", kRead,
      Read<BeginRouteCorridor, v1::RouteCorridorResponse>);
  add("ReverseNearest", kRead,
      Read<BeginReverseNearest, v1::ReverseNearestResponse>);
  add("WatchNearest", kRead, NewWatchNearest);

  service = "PipelineService";
  add("Pipeline", kRead, NewPipeline);  // Each of its calls needs its own role.

  service = "AdminService";
  add("Ping", kAnyone, Ping::New);
  add("GetStatus", kAdmin, Blocking<GetStatus, kQuick>);
  add("Verify", kAdmin, Blocking<Verify, kMaintenance>);
  add("Backup", kAdmin, Blocking<Backup, kMaintenance>);
  add("Repack", kAdmin, Blocking<Repack, kMaintenance>);
  return methods;
}

}  // namespace nigh::rpc
