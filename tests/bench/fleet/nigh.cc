#include <deque>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "nigh/v1/collection.grpc.pb.h"
#include "nigh/v1/pipeline.grpc.pb.h"
#include "nigh/v1/query.grpc.pb.h"
#include "tests/bench/fleet/nigh_session.h"
#include "tests/bench/fleet/system.h"
#include "tests/bench/servers/channel.h"

namespace nigh::bench {
namespace {

void RequireOk(const grpc::Status& status) {
  if (!status.ok()) throw std::runtime_error(status.error_message());
}

void SetPlace(Place place, v1::Location& location) {
  location.set_lat(place.lat);
  location.set_lng(place.lng);
}

void SetVehicle(const Fleet& fleet, uint32_t vehicle, v1::Point& point) {
  point.set_id(Fleet::Id(vehicle));
  SetPlace(fleet.PlaceOf(vehicle), *point.mutable_location());
  auto& properties = *point.mutable_properties()->mutable_fields();
  properties["state"].set_string_value(Fleet::State(vehicle));
  properties["seats"].set_number_value(Fleet::Seats(vehicle));
  properties["plate"].set_string_value(Fleet::Plate(vehicle));
}

class NighSystem final : public System {
 public:
  NighSystem(std::vector<std::string> command, int servers)
      : command_(std::move(command)),
        servers_(servers),
        etcd_(servers > 1 ? servers : 0) {
    if (etcd_.empty()) return;
    command_.insert(command_.end(), {"--etcd", StartEtcd()});
  }

  void Start() override {
    for (Node& server : servers_) {
      std::vector<std::string> command = command_;
      command.insert(command.end(),
                     {"--data-dir", "data", "--listen", server.address});
      server.daemon.Start(command);
    }
    for (Node& server : servers_) {
      server.daemon.Await([&] {
        channel_ = NewChannel(server.address);
        grpc::ClientContext context;
        v1::ListCollectionsRequest request;
        request.set_min_revision(revision_);
        v1::ListCollectionsResponse response;
        RequireOk(v1::CollectionService::Stub(channel_).ListCollections(
            &context, request, &response));
      });
    }
  }

  void Kill() override {
    for (Node& server : servers_) server.daemon.Kill();
  }

  Usage GetUsage() const override {
    Usage usage;
    for (const Node& server : servers_) server.daemon.AddUsage(usage);
    for (const Node& member : etcd_) member.daemon.AddUsage(usage);
    return usage;
  }

  void Import(const Fleet& fleet) override {
    v1::CollectionService::Stub stub(channel_);
    // A new cluster refuses writes until etcd has a leader.
    servers_.back().daemon.Await([&] {
      grpc::ClientContext context;
      v1::CreateCollectionRequest request;
      request.set_collection(kFleetCollection);
      request.set_write_id("create");
      v1::CreateCollectionResponse response;
      RequireOk(stub.CreateCollection(&context, request, &response));
    });
    grpc::ClientContext context;
    v1::ImportPointsResponse response;
    const auto stream = stub.ImportPoints(&context, &response);
    for (uint32_t vehicle = 0; vehicle < fleet.size();) {
      google::protobuf::Arena arena;
      auto& request =
          *google::protobuf::Arena::CreateMessage<v1::ImportPointsRequest>(
              &arena);
      request.set_collection(kFleetCollection);
      while (vehicle < fleet.size() && request.points_size() < 4000)
        SetVehicle(fleet, vehicle++, *request.add_points());
      stream->Write(request);
    }
    stream->WritesDone();
    RequireOk(stream->Finish());
    revision_ = response.revision();
    Locate({});
  }

  // The connections are spread over the servers.
  std::unique_ptr<Session> Connect(Call call, size_t batch) override {
    return NewNighSession(servers_[sessions_++ % servers_.size()].address, call,
                          batch, revision_);
  }

  // Asks each server, once it has applied every acknowledged write.
  std::vector<Place> Locate(std::span<const uint32_t> vehicles) override {
    v1::GetPointsRequest request;
    request.set_collection(kFleetCollection);
    request.set_min_revision(revision_);
    for (const uint32_t vehicle : vehicles) request.add_ids(Fleet::Id(vehicle));
    std::vector<Place> agreed;
    for (const Node& server : servers_) {
      grpc::ClientContext context;
      v1::GetPointsResponse response;
      RequireOk(v1::CollectionService::Stub(NewChannel(server.address))
                    .GetPoints(&context, request, &response));
      std::vector<Place> places;
      for (const v1::Point& point : response.points()) {
        if (!point.properties().fields().contains("plate"))
          throw std::runtime_error(point.id() + " has lost its properties");
        places.push_back({point.location().lat(), point.location().lng()});
      }
      if (&server != &servers_.front() && places != agreed)
        throw std::runtime_error("the servers disagree");
      agreed = std::move(places);
    }
    return agreed;
  }

  std::vector<double> Nearest(Call call, Place place) override {
    v1::KNearestRequest request;
    request.set_collection(kFleetCollection);
    request.set_k(kNearestVehicles);
    request.mutable_options()->set_min_revision(revision_);
    SetPlace(place, *request.mutable_location());
    v1::KNearestResponse response;
    if (IsUnary(call)) {
      grpc::ClientContext context;
      RequireOk(v1::QueryService::Stub(channel_).KNearest(&context, request,
                                                          &response));
    } else {
      response = AskThroughPipeline(request);
    }
    std::vector<double> distances;
    for (const v1::Neighbor& neighbor : response.neighbors())
      distances.push_back(neighbor.distance());
    return distances;
  }

 private:
  struct Node {
    Daemon daemon;
    std::string address = "127.0.0.1:" + FreePort();
  };

  // Returns the members' addresses.
  std::string StartEtcd() {
    std::vector<std::string> addresses;
    std::vector<std::string> peers;
    std::vector<std::string> everyone;
    for (const Node& member : etcd_) {
      addresses.push_back(member.address);
      peers.push_back("http://127.0.0.1:" + FreePort());
      everyone.push_back(absl::StrCat("m", everyone.size(), "=", peers.back()));
    }
    for (size_t i = 0; i < etcd_.size(); ++i) {
      const std::string own = "http://" + addresses[i];
      etcd_[i].daemon.Start(
          {"etcd", "--name", absl::StrCat("m", i), "--listen-client-urls", own,
           "--advertise-client-urls", own, "--listen-peer-urls", peers[i],
           "--initial-advertise-peer-urls", peers[i], "--initial-cluster",
           absl::StrJoin(everyone, ",")});
    }
    return absl::StrJoin(addresses, ",");
  }

  v1::KNearestResponse AskThroughPipeline(const v1::KNearestRequest& query) {
    v1::PipelineRequest request;
    *request.add_calls()->mutable_k_nearest() = query;
    grpc::ClientContext context;
    v1::PipelineService::Stub stub(channel_);
    const auto stream = stub.Pipeline(&context);
    stream->WriteLast(request, {});
    v1::KNearestResponse answer;
    for (v1::PipelineResponse response; stream->Read(&response);) {
      for (const auto& reply : response.replies()) answer = reply.k_nearest();
    }
    RequireOk(stream->Finish());
    return answer;
  }

  std::vector<std::string> command_;
  std::deque<Node> servers_;
  std::deque<Node> etcd_;
  std::shared_ptr<grpc::Channel> channel_;  // To the last server.
  std::atomic<uint64_t> revision_ = 0;
  size_t sessions_ = 0;
};

}  // namespace

std::unique_ptr<System> NewNigh(std::vector<std::string> command, int servers) {
  return std::make_unique<NighSystem>(std::move(command), servers);
}

}  // namespace nigh::bench
