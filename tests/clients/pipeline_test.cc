// Tests the C++ client's pipeline against a real nighd. Failover is tested in
// tests/outside/test_pipeline.py.

#include "nigh/pipeline.h"

#include "gmock/gmock.h"
#include "gtest/gtest.h"

#include <sys/wait.h>

#include <atomic>
#include <csignal>
#include <future>
#include <memory>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "nigh/client.h"
#include "tests/support/expect.h"
#include "tests/support/process.h"
#include "tests/support/text.h"

namespace nigh {
namespace {

using absl::StatusCode;
using testing::ElementsAre;

class ClientPipelineTest : public testing::Test {
 protected:
  void SetUp() override {
    Must(client().CreateCollection(Text{"collection: 'c'"}));
    Must(client().UpsertPoints(
        Text{"collection: 'c' points { id: 'a' location { lat: 1 lng: 1 } }"}));
  }

  // The server answers nothing after this.
  void FreezeServer() {
    ASSERT_EQ(kill(server_->pid(), SIGSTOP), 0);
    ASSERT_EQ(waitpid(server_->pid(), nullptr, WUNTRACED), server_->pid());
  }
  void ThawServer() { ASSERT_EQ(kill(server_->pid(), SIGCONT), 0); }

  static v1::GetPointsRequest Get() { return Text{"collection: 'c' ids: 'a'"}; }
  static v1::UpsertPointsRequest Large(int mebibytes) {
    v1::UpsertPointsRequest request;
    request.add_points()->set_id(std::string(mebibytes << 20, 'x'));
    return request;
  }

  ServerProcess& server() { return *server_; }
  Client& client() { return client_; }

 private:
  std::unique_ptr<ServerProcess> server_ = Must(ServerProcess::Start());
  Client client_{server_->address()};
};

TEST_F(ClientPipelineTest, MakesEachKindOfCall) {
  // A cluster's client also adds write ids and revisions to the requests.
  Client client(server().address(), {.cluster = true});
  const auto pipeline = client.OpenPipeline();
  auto upserted = pipeline->UpsertPoints(
      Text{"collection: 'c' points { id: 'b' location { lat: 2 lng: 2 } }"});
  auto missing = pipeline->DeletePoints(Text{"collection: 'none' ids: 'a'"});
  auto updated = pipeline->UpdatePoints(
      Text{"collection: 'c' updates { id: 'b' location { lat: 3 lng: 3 } } "
           "updates { id: 'none' location { lat: 3 lng: 3 } }"});
  auto deleted = pipeline->DeletePoints(Text{"collection: 'c' ids: 'a'"});
  EXPECT_EQ(Must(deleted.get()).deleted_count(), 1);
  EXPECT_GT(Must(upserted.get()).revision(), 0);
  EXPECT_THAT(missing.get().status(), Fails(StatusCode::kNotFound, "none"));
  EXPECT_THAT(
      Must(updated.get()).outcomes(),
      ElementsAre(v1::UPDATE_OUTCOME_UPDATED, v1::UPDATE_OUTCOME_NOT_FOUND));

  auto found = pipeline->KNearest(Text{
      "collection: 'c' location { lat: 3 lng: 3 } options { ids_only: true }"});
  const v1::Neighbor neighbor = Must(found.get()).neighbors().at(0);
  EXPECT_EQ(neighbor.point().id(), "b");
  EXPECT_EQ(neighbor.distance(), 0);
  EXPECT_FALSE(neighbor.point().has_location());
  EXPECT_EQ(Must(pipeline->GetPoints(Get()).get()).points_size(), 0);
}

TEST_F(ClientPipelineTest, ThreadsShareASmallPipelineAndClosingWaits) {
  std::atomic<int> found = 0;
  const auto pipeline = client().OpenPipeline({.max_calls = 16});
  std::vector<std::jthread> threads(4);
  for (std::jthread& thread : threads) {
    thread = std::jthread([&, request = Get()] {
      for (int i = 0; i < 500; ++i) {
        pipeline->GetPoints(request, [&](const absl::Status&, auto& response) {
          found += response.points_size();
        });
      }
    });
  }
  threads.clear();
  pipeline->Close();
  EXPECT_EQ(found, 2000);
  EXPECT_THAT(pipeline->GetPoints(Get()).get().status(),
              Fails(StatusCode::kCancelled, "closed"));
}

TEST_F(ClientPipelineTest, ACallbackMayCallAFullPipeline) {
  const auto pipeline = client().OpenPipeline({.max_calls = 1});
  std::promise<std::vector<Pipeline::Future<v1::GetPointsResponse>>> started;
  pipeline->GetPoints(Get(), [&](const absl::Status&, auto&) {
    std::vector<Pipeline::Future<v1::GetPointsResponse>> calls(3);
    for (auto& call : calls) call = pipeline->GetPoints(Get());
    started.set_value(std::move(calls));
  });
  for (auto& call : started.get_future().get())
    EXPECT_EQ(call.get().status(), absl::OkStatus());
  pipeline->Close();
}

TEST_F(ClientPipelineTest, DeadlinesHoldWhileTheServerHangs) {
  const auto pipeline = client().OpenPipeline({.max_calls = 2});
  Must(pipeline->GetPoints(Get()).get());
  FreezeServer();
  auto patient = pipeline->GetPoints(Get());
  const absl::Duration brief = absl::Milliseconds(20);
  EXPECT_THAT(pipeline->GetPoints(Get(), brief).get().status(),
              Fails(StatusCode::kDeadlineExceeded, "no answer"));
  auto last = pipeline->GetPoints(Get());
  EXPECT_THAT(pipeline->GetPoints(Get(), brief).get().status(),
              Fails(StatusCode::kDeadlineExceeded, "no room"));
  ThawServer();
  EXPECT_EQ(patient.get().status(), absl::OkStatus());
  EXPECT_EQ(last.get().status(), absl::OkStatus());
}

TEST_F(ClientPipelineTest, ExpiredReadsDoNotClogTheStream) {
  const auto pipeline = client().OpenPipeline();
  Must(pipeline->GetPoints(Get()).get());
  v1::GetPointsRequest endless = Get();
  endless.set_min_revision(99);
  // These are more than the server runs at once for one stream.
  std::vector<Pipeline::Future<v1::GetPointsResponse>> held(300);
  for (auto& call : held)
    call = pipeline->GetPoints(endless, absl::Milliseconds(100));
  for (auto& call : held)
    EXPECT_EQ(call.get().status().code(), StatusCode::kDeadlineExceeded);
  EXPECT_EQ(pipeline->GetPoints(Get()).get().status(), absl::OkStatus());
}

TEST_F(ClientPipelineTest, ClosingInterruptsABlockedWrite) {
  const auto pipeline = client().OpenPipeline({.max_bytes = 16 << 20});
  Must(pipeline->GetPoints(Get()).get());
  FreezeServer();
  auto blocked = pipeline->UpsertPoints(Large(20));
  EXPECT_THAT(pipeline->GetPoints(Get(), absl::Milliseconds(50)).get().status(),
              Fails(StatusCode::kDeadlineExceeded, "no room"));
  pipeline->Close(absl::ZeroDuration());
  EXPECT_THAT(blocked.get().status(), Fails(StatusCode::kCancelled, "closed"));
}

TEST_F(ClientPipelineTest, AnOversizedCallFailsAlone) {
  const auto pipeline = client().OpenPipeline();
  auto large = pipeline->UpsertPoints(Large(32));
  EXPECT_EQ(pipeline->GetPoints(Get()).get().status(), absl::OkStatus());
  EXPECT_THAT(large.get().status(),
              Fails(StatusCode::kResourceExhausted, "32 MiB"));
}

TEST_F(ClientPipelineTest, ReportsALostServerAndWaitsForItsRestart) {
  Client patient(server().address(), {.retries = 100});
  const auto pipeline = patient.OpenPipeline();
  Must(pipeline->GetPoints(Get()).get());
  EXPECT_EQ(server().Stop(), 0);
  Client hasty(server().address(), {.retries = 1});
  EXPECT_EQ(hasty.OpenPipeline()->GetPoints(Get()).get().status().code(),
            StatusCode::kUnavailable);

  auto waiting = pipeline->GetPoints(Get());
  Must(server().RestartOnItsPort());
  EXPECT_EQ(Must(waiting.get()).points_size(), 1);
}

TEST_F(ClientPipelineTest, RejectsATokenWithInvalidCharacters) {
  Client client(server().address(), {.token = "two\nlines"});
  EXPECT_THAT(client.OpenPipeline()->GetPoints(Get()).get().status(),
              Fails(StatusCode::kInvalidArgument, "token"));
}

}  // namespace
}  // namespace nigh
