// Tests WatchNearest and expiry on a real nighd.

#include <algorithm>
#include <array>
#include <cmath>
#include <future>
#include <map>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "nigh/client.h"
#include "tests/support/expect.h"
#include "tests/support/must.h"
#include "tests/support/process.h"
#include "tests/support/samples.h"
#include "tests/support/text.h"

namespace nigh {
namespace {

using absl::StatusCode;
using testing::ElementsAre;

// The points are vehicles on a line.
class WatchTest : public testing::Test {
 protected:
  struct Vehicle {
    double at;
    bool is_free;
  };
  using Fleet = std::map<std::string, Vehicle>;
  using Seen = std::map<std::string, double>;  // Each vehicle's position.

  WatchTest() {
    Must(client.CreateCollection(
        Text{"collection: 'c' config { space: SPACE_CARTESIAN dimensions: 1 "
             "leaf_capacity: 4 }"}));
  }

  uint64_t Put(const std::string& id, Vehicle vehicle,
               const std::string& more = "") {
    fleet[id] = vehicle;
    v1::UpsertPointsRequest request = Text{"collection: 'c' " + more};
    v1::Point& point = *request.add_points();
    point.set_id(id);
    point.mutable_location()->add_coords(vehicle.at);
    (*point.mutable_properties()->mutable_fields())["free"].set_bool_value(
        vehicle.is_free);
    return Must(client.UpsertPoints(request)).revision();
  }

  std::unique_ptr<Client::Watch> Begin(const std::string& more = "") {
    return client.WatchNearest(
        Text{"collection: 'c' location { coords: 0 } " + more});
  }

  static v1::Location At(double place) {
    v1::Location location;
    location.add_coords(place);
    return location;
  }

  static Seen SeenIn(const v1::WatchNearestResponse& response) {
    Seen seen;
    for (const v1::Neighbor& neighbor : response.neighbors())
      seen[neighbor.point().id()] = neighbor.point().location().coords(0);
    return seen;
  }

  static Seen ThreeNearestFree(const Fleet& vehicles, double from) {
    std::map<double, std::string> by_distance;
    for (const auto& [id, vehicle] : vehicles) {
      if (vehicle.is_free) by_distance[std::abs(vehicle.at - from)] = id;
    }
    Seen seen;
    for (const auto& [distance, id] : by_distance) {
      if (seen.size() < 3) seen[id] = vehicles.at(id).at;
    }
    return seen;
  }

  double Anywhere() { return std::uniform_real_distribution<>(-1, 1)(random); }

  // Moves or deletes one vehicle, and returns the write's revision.
  uint64_t ChangeOne() {
    const std::string id = absl::StrCat(random() % 30);
    if (random() % 4 != 0) return Put(id, {Anywhere(), random() % 3 != 0});
    fleet.erase(id);
    return Must(client.DeletePoints(Text{"collection: 'c' ids: '" + id + "'"}))
        .revision();
  }

  static constexpr const char* kThreeFree =
      "k: 3 options { filter { all { key: 'free' equals { bool_value: true } } "
      "} }";

  Random random{TestSeed()};
  Fleet fleet;
  std::unique_ptr<ServerProcess> server = Must(ServerProcess::Start());
  Client client{server->address()};
};

TEST_F(WatchTest, SendsEachChangeAndNothingElse) {
  const auto watch = Begin(kThreeFree);
  Seen last = SeenIn(Must(watch->Next()));
  double place = 0;
  for (int step = 0; step < 600; ++step) {
    if (step % 5 == 0) {
      const double next = Anywhere();
      // A move that changes nothing gets no answer to wait for.
      if (ThreeNearestFree(fleet, next) == last) continue;
      watch->Move(At(place = next));
    } else {
      ChangeOne();
    }
    const Seen expected = ThreeNearestFree(fleet, place);
    if (expected != std::exchange(last, expected)) {
      ASSERT_EQ(SeenIn(Must(watch->Next())), expected) << step;
    }
  }
}

TEST_F(WatchTest, EachAnswerIsRightForItsRevisionAndTheLastIsTheLatest) {
  using Responses = std::vector<v1::WatchNearestResponse>;
  std::array<std::future<Responses>, 8> readers;
  std::vector<std::shared_ptr<Client::Watch>> watches;
  for (auto& reader : readers) {
    reader = std::async(std::launch::async,
                        [watch = watches.emplace_back(Begin(kThreeFree))] {
                          Responses all;
                          do {
                            all.push_back(Must(watch->Next()));
                          } while (!SeenIn(all.back()).contains("last"));
                          return all;
                        });
  }
  std::map<uint64_t, Fleet> history = {{1, fleet}};
  for (int step = 0; step < 400; ++step) {
    const uint64_t revision = ChangeOne();
    history[revision] = fleet;
    watches[random() % watches.size()]->Move(At(Anywhere()));
  }
  for (const auto& watch : watches) watch->Move(At(100));
  const uint64_t revision = Put("last", {100, true});
  history[revision] = fleet;
  for (auto& reader : readers) {
    std::optional<Seen> before;
    for (const v1::WatchNearestResponse& response : reader.get()) {
      const Seen seen = SeenIn(response);
      ASSERT_EQ(seen, ThreeNearestFree(history.at(response.revision()),
                                       response.location().coords(0)));
      ASSERT_NE(seen, std::exchange(before, seen));
    }
  }
}

TEST_F(WatchTest, ASlowReaderGetsTheLatestStateNext) {
  const auto watch = Begin();
  Must(watch->Next());
  for (int i = 1; i <= 50; ++i) Put("a", {1.0 * i, true});
  EXPECT_EQ(SeenIn(Must(watch->Next())), (Seen{{"a", 50}}));
}

TEST_F(WatchTest, APointThatIsWrittenAgainUnchangedIsNoChange) {
  v1::UpsertPointsRequest same =
      Text{"collection: 'c' points { id: 'a' location { coords: 2 } }"};
  for (const char* key : {"a", "b", "c", "d", "e"})
    (*same.mutable_points(0)->mutable_properties()->mutable_fields())[key]
        .set_bool_value(true);
  Must(client.UpsertPoints(same));
  const auto watch = Begin();
  Must(watch->Next());
  auto next =
      std::async(std::launch::async, [&] { return Must(watch->Next()); });
  for (int i = 0; i < 30; ++i) Must(client.UpsertPoints(same));
  Put("b", {1, true});
  EXPECT_EQ(SeenIn(next.get()), (Seen{{"b", 1}}));
}

TEST_F(WatchTest, WaitsForItsRevisionAndSeesImports) {
  const auto watch = Begin("options { min_revision: 3 }");
  Put("a", {2, true});
  Put("b", {1, true});
  EXPECT_EQ(SeenIn(Must(watch->Next())), (Seen{{"b", 1}}));
  Must(client.ImportPoints([](v1::ImportPointsRequest& request) {
    request = Text{
        "collection: 'c' replace: true points { id: 'far' location { coords: 9 "
        "} }"};
    return false;
  }));
  EXPECT_EQ(SeenIn(Must(watch->Next())), (Seen{{"far", 9}}));
}

TEST_F(WatchTest, SeesAPointExpireUnlessItIsRenewed) {
  Put("renewed", {1, true}, "ttl { seconds: 2 }");
  Put("renewed", {1, true}, "ttl { seconds: 3600 }");
  Put("silent", {2, true}, "ttl { seconds: 2 }");
  const auto watch = Begin("k: 5");
  v1::WatchNearestResponse response = Must(watch->Next());
  EXPECT_TRUE(response.neighbors(0).point().has_expires_at());
  if (response.neighbors_size() == 2) response = Must(watch->Next());
  EXPECT_THAT(SeenIn(response), ElementsAre(testing::Key("renewed")));
  EXPECT_EQ(response.revision(), 5);
}

TEST_F(WatchTest, EndsWithAnErrorThatNamesTheCause) {
  EXPECT_THAT(Begin("k: 1001")->Next().status(),
              Fails(StatusCode::kInvalidArgument, "k is 1001"));
  EXPECT_THAT(client.WatchNearest(Text{"collection: 'no'"})->Next().status(),
              Fails(StatusCode::kNotFound, "\"no\""));
  const auto astray = Begin();
  const auto dropped = Begin();
  Must(astray->Next());
  Must(dropped->Next());
  astray->Move(Text{"lat: 1 lng: 2"});
  EXPECT_THAT(astray->Next().status(),
              Fails(StatusCode::kInvalidArgument, "location has lat"));
  Must(client.DeleteCollection(Text{"collection: 'c'"}));
  EXPECT_THAT(dropped->Next().status(), Fails(StatusCode::kNotFound, "\"c\""));
}

TEST_F(WatchTest, EndsWhenTheServerStops) {
  const auto watch = Begin();
  Must(watch->Next());
  EXPECT_EQ(server->Stop(), 0);
  EXPECT_THAT(watch->Next().status(),
              Fails(StatusCode::kUnavailable, "stopping"));
}

}  // namespace
}  // namespace nigh
