#ifndef NIGH_CLIENT_H_
#define NIGH_CLIENT_H_

// The C++ client of Nigh. It has a blocking method for each RPC, which takes
// and returns the API's own messages. The files in proto/nigh/v1 define those
// messages and say what each call does. In CMake, link with nigh::client.
//
// This finds the three cities closest to Paris:
//
//   nigh::Client client("127.0.0.1:7447", {.timeout = absl::Seconds(2)});
//
//   nigh::v1::KNearestRequest request;
//   request.set_collection("cities");
//   request.mutable_location()->set_lat(48.86);
//   request.mutable_location()->set_lng(2.35);
//   request.set_k(3);
//   const auto response = client.KNearest(request);
//   if (!response.ok()) return response.status();
//   for (const nigh::v1::Neighbor& neighbor : response->neighbors())
//     std::cout << neighbor.point().id() << " " << neighbor.distance();
//
// A streaming call passes each response to a callback:
//
//   nigh::v1::ExportPointsRequest all;
//   all.set_collection("cities");
//   int count = 0;
//   const absl::Status status = client.ExportPoints(all, [&](auto& batch) {
//     count += batch.points_size();
//     return absl::OkStatus();
//   });
//
// Retries. The client retries a call that the server rejected without executing
// it. After UNAVAILABLE it also retries a read, and a write that has a
// write_id. It never retries a stream that has delivered a response. It retries
// an import only on a cluster, and only until it has sent 16 MiB.
//
// A write that fails with UNAVAILABLE or DEADLINE_EXCEEDED may have been
// applied. To repeat it safely, give it a unique write_id and send the same
// request again: the server applies it only once. Reusing an id for a different
// request fails with INVALID_ARGUMENT.
//
// Clusters. Given several addresses, the client sends calls to each in turn,
// and fails over when one is down or cut off from the cluster. Its reads see
// its own earlier writes. It gives a write_id to each write that lacks one, and
// quotes the id in the error if the outcome is unknown.
//
// Many small calls cost far less through a pipeline: see nigh/pipeline.h.

#include <memory>
#include <optional>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "nigh/pipeline.h"
#include "nigh/v1/admin.pb.h"
#include "nigh/v1/collection.pb.h"
#include "nigh/v1/query.pb.h"

namespace nigh {

// Certificates and keys, each as PEM text.
struct TlsOptions {
  // The CA certificates that the server is verified against. If this is empty,
  // the system's are used.
  std::string authorities;
  // The client's certificate and private key, for a server that requires them.
  std::string certificate;
  std::string key;
};

struct ClientOptions {
  // The time limit for a call, including its retries. It does not apply to a
  // watch.
  absl::Duration timeout = absl::InfiniteDuration();
  // How many times to retry a call that is safe to retry, with exponential
  // backoff. Unless this is 0, each server after the first adds one more.
  int retries = 3;
  // If this is unset, the connection is not encrypted.
  std::optional<TlsOptions> tls;
  // The bearer token to send with each call, if the server requires one.
  std::string token;
  // Set this if a single name resolves to the servers of a cluster. It is
  // implied when there are several addresses.
  bool cluster = false;
};

// A connection to a server or a cluster. It is thread-safe.
class Client {
 public:
  // Receives each response of a stream. If it returns an error, the call is
  // cancelled and returns that error.
  template <typename Response>
  using Reader = absl::FunctionRef<absl::Status(const Response&)>;

  // Fills in the next request of an import, and returns true if more will
  // follow. If it returns an error, the import is cancelled and changes
  // nothing.
  using ImportSource =
      absl::FunctionRef<absl::StatusOr<bool>(v1::ImportPointsRequest&)>;

  // An open WatchNearest call. Destroying it ends the call, and it must be
  // destroyed before its client. One thread may call Next while others call
  // Move and Cancel.
  class Watch {
   public:
    virtual ~Watch() = default;

    // The first call returns the current result. Each later call blocks until
    // the result has changed, and returns the latest one, skipping any between.
    virtual absl::StatusOr<v1::WatchNearestResponse> Next() = 0;
    // Moves the watch to `location`. Next reports any failure.
    virtual void Move(const v1::Location& location) = 0;
    // Ends the watch and makes Next return `why`, which must not be OK.
    virtual void Cancel(const absl::Status& why) = 0;
    // Asks the watch's server whether it is cut off from its cluster, in which
    // case the watch misses changes. On a cluster that lasts only while there
    // is no better server to move to. Any thread may call this.
    virtual bool IsStale() { return false; }
  };

  // `address` is HOST:PORT, [IPV6]:PORT or unix:PATH, or a comma-separated list
  // of the servers of one cluster. The client does not connect until the first
  // call.
  explicit Client(const std::string& address, ClientOptions options = {});
  ~Client();

  // Returns true if a connection to some server is currently open.
  bool connected() const;

  // Collections and their points: see collection.proto.
  absl::StatusOr<v1::CreateCollectionResponse> CreateCollection(
      const v1::CreateCollectionRequest& request);
  absl::StatusOr<v1::GetCollectionResponse> GetCollection(
      const v1::GetCollectionRequest& request);
  absl::StatusOr<v1::ListCollectionsResponse> ListCollections(
      const v1::ListCollectionsRequest& request);
  absl::StatusOr<v1::DeleteCollectionResponse> DeleteCollection(
      const v1::DeleteCollectionRequest& request);
  absl::StatusOr<v1::UpsertPointsResponse> UpsertPoints(
      const v1::UpsertPointsRequest& request);
  absl::StatusOr<v1::UpdatePointsResponse> UpdatePoints(
      const v1::UpdatePointsRequest& request);
  absl::StatusOr<v1::DeletePointsResponse> DeletePoints(
      const v1::DeletePointsRequest& request);
  absl::StatusOr<v1::GetPointsResponse> GetPoints(
      const v1::GetPointsRequest& request);
  absl::StatusOr<v1::ImportPointsResponse> ImportPoints(ImportSource source);
  absl::Status ExportPoints(const v1::ExportPointsRequest& request,
                            Reader<v1::ExportPointsResponse> reader);

  // Queries: see query.proto.
  absl::StatusOr<v1::NearestResponse> Nearest(
      const v1::NearestRequest& request);
  absl::StatusOr<v1::KNearestResponse> KNearest(
      const v1::KNearestRequest& request);
  absl::Status BatchKNearest(const v1::BatchKNearestRequest& request,
                             Reader<v1::BatchKNearestResponse> reader);
  absl::Status BrowseNearest(const v1::BrowseNearestRequest& request,
                             Reader<v1::BrowseNearestResponse> reader);
  absl::Status AllNearest(const v1::AllNearestRequest& request,
                          Reader<v1::AllNearestResponse> reader);
  absl::Status ContinuousNearest(const v1::ContinuousNearestRequest& request,
                                 Reader<v1::ContinuousNearestResponse> reader);
  absl::Status MultiPointRange(const v1::MultiPointRangeRequest& request,
                               Reader<v1::MultiPointRangeResponse> reader);
  absl::Status RouteCorridor(const v1::RouteCorridorRequest& request,
                             Reader<v1::RouteCorridorResponse> reader);
  absl::Status ReverseNearest(const v1::ReverseNearestRequest& request,
                              Reader<v1::ReverseNearestResponse> reader);
  std::unique_ptr<Watch> WatchNearest(const v1::WatchNearestRequest& first);

  // Returns a new pipeline, which must be destroyed before this client. It does
  // not connect until its first call.
  std::unique_ptr<Pipeline> OpenPipeline(const PipelineOptions& options = {});

  // Administration: see admin.proto.
  absl::Status Ping();
  absl::StatusOr<v1::GetStatusResponse> GetStatus(
      const v1::GetStatusRequest& request);
  absl::StatusOr<v1::VerifyResponse> Verify(const v1::VerifyRequest& request);
  absl::StatusOr<v1::BackupResponse> Backup(const v1::BackupRequest& request);
  absl::StatusOr<v1::RepackResponse> Repack(const v1::RepackRequest& request);

 private:
  class Connection;
  std::unique_ptr<Connection> connection_;
};

}  // namespace nigh

#endif  // NIGH_CLIENT_H_
