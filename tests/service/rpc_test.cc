// Tests a real nighd through gRPC, for what the lower layers' tests cannot see.

#include <google/protobuf/util/message_differencer.h>

#include <future>
#include <set>
#include <thread>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "nigh/client.h"
#include "tests/support/expect.h"
#include "tests/support/process.h"
#include "tests/support/text.h"

namespace nigh {
namespace {

using absl::StatusCode;
using testing::ElementsAre;
using testing::HasSubstr;

class RpcTest : public testing::Test {
 protected:
  RpcTest() {
    Must(client.CreateCollection(Text{"collection: 'g'"}));
    Must(client.CreateCollection(Text{
        "collection: 'c' config { space: SPACE_CARTESIAN dimensions: 1 }"}));
  }

  // Puts point i at i on the line, with an id of `id_bytes` and a long note.
  void Fill(int count, size_t id_bytes, size_t note_bytes) {
    int next = 0;
    Must(client.ImportPoints([&](v1::ImportPointsRequest& request) {
      request.set_collection("c");
      for (; next < count && request.points_size() < 100; ++next) {
        v1::Point& point = *request.add_points();
        point.set_id(
            absl::StrCat(100'000 + next, std::string(id_bytes - 6, '.')));
        point.mutable_location()->add_coords(next);
        (*point.mutable_properties()->mutable_fields())["note"]
            .set_string_value(std::string(note_bytes, 'n'));
      }
      return next < count;
    }));
  }

  // Checks the size of each of a stream's messages, and returns them merged.
  template <typename Request, typename Response>
  absl::StatusOr<Response> Stream(
      absl::Status (Client::*rpc)(const Request&, Client::Reader<Response>),
      const std::string& text) {
    Response all;
    absl::Status status = (client.*rpc)(Text{text}, [&](const Response& one) {
      EXPECT_LT(one.ByteSizeLong(), 1 << 20);
      all.MergeFrom(one);
      return absl::OkStatus();
    });
    if (!status.ok()) return status;
    return all;
  }

  absl::Status Upsert(const std::string& point) {
    return client
        .UpsertPoints(
            Text{"collection: 'c' points { id: 'ok' location { coords: 1 } }"
                 "points { id: 'a' location { coords: 1 } " +
                 point + " }"})
        .status();
  }

  std::unique_ptr<ServerProcess> server = Must(ServerProcess::Start());
  Client client{server->address()};
};

TEST_F(RpcTest, EveryFieldOfAPointComesBackExactly) {
  const v1::Point point = Text{R"(id: "é\000" location { lat: -0.0 lng: -180 }
      properties { fields { key: "a" value { list_value { values { number_value: 1e-300 } } } } }
      active_from {} active_until { seconds: 5 nanos: 1 }
      expires_at { seconds: 99999999999 nanos: 7 })"};
  v1::UpsertPointsRequest write = Text{"collection: 'g'"};
  *write.add_points() = point;
  Must(client.UpsertPoints(write));
  const auto is_same = [&](const v1::Point& other) {
    return google::protobuf::util::MessageDifferencer::Equals(point, other);
  };
  const std::string near = "collection: 'g' location { lat: 1 lng: 179 }";
  EXPECT_TRUE(is_same(Must(client.Nearest(Text{near})).neighbor().point()));
  EXPECT_TRUE(is_same(
      Must(Stream(&Client::ExportPoints, "collection: 'g'")).points(0)));
  EXPECT_FALSE(Must(client.Nearest(Text{near + "options { ids_only: true }"}))
                   .neighbor()
                   .point()
                   .has_location());
}

TEST_F(RpcTest, TiesAreOrderedByIdAndGetPointsKeepsRequestOrder) {
  Must(client.UpsertPoints(
      Text{R"(collection: 'c' points { id: 'z' location { coords: 1 } }
      points { id: 'b' location { coords: -1 } } points { id: 'm' location { coords: 1 } })"}));
  std::vector<std::string> ids;
  const auto nearest = Must(
      client.KNearest(Text{"collection: 'c' k: 5 location { coords: 0 }"}));
  for (const v1::Neighbor& neighbor : nearest.neighbors())
    ids.push_back(neighbor.point().id());
  const auto got = Must(
      client.GetPoints(Text{"collection: 'c' ids: ['z', 'no', 'b', 'z']"}));
  for (const v1::Point& point : got.points()) ids.push_back(point.id());
  EXPECT_THAT(ids, ElementsAre("b", "m", "z", "z", "b", "z"));
}

TEST_F(RpcTest, TheLargestItemsStillStreamInSmallMessages) {
  Fill(1100, 256, 20'000);
  const std::string from = "collection: 'c' location { coords: 0 }";
  EXPECT_THAT(client.KNearest(Text{from + "k: 1000"}).status(),
              Fails(StatusCode::kResourceExhausted, "ids_only"));
  EXPECT_EQ(Must(Stream(&Client::BrowseNearest, from)).neighbors_size(), 1100);
  EXPECT_EQ(
      Must(Stream(&Client::ExportPoints, "collection: 'c'")).points_size(),
      1100);
  EXPECT_EQ(
      Must(Stream(&Client::ReverseNearest, from + "k: 1000")).neighbors_size(),
      501);
  EXPECT_EQ(
      Must(Stream(
               &Client::MultiPointRange,
               "collection: 'c' radius: 1e9 stops { location { coords: 0 } }"))
          .matches_size(),
      1100);
  EXPECT_EQ(Must(Stream(&Client::AllNearest, "collection: 'c' k: 1000"))
                .neighbors()
                .distances_size(),
            1'100'000);
  const auto route = Must(Stream(&Client::ContinuousNearest,
                                 "collection: 'c' k: 1000 route { vertices { "
                                 "coords: 0 } vertices { coords: 510.25 } }"));
  EXPECT_EQ(route.stretches_size(), 12);
  EXPECT_EQ(route.points_size(), 1011);
}

TEST_F(RpcTest, ABatchAnswersInTheOrderAskedAcrossItsParts) {
  Fill(5000, 6, 0);
  v1::BatchKNearestRequest request = Text{"collection: 'c' k: 50"};
  for (int i = 0; i < 20'000; ++i)
    request.add_locations(i * 7919 % 5000 + 0.25);
  int origin = 0;
  Must(client.BatchKNearest(
      request, [&](const v1::BatchKNearestResponse& response) {
        const v1::NeighborTable& table = response.neighbors();
        for (int row = 0; row < table.counts_size(); ++row, ++origin) {
          EXPECT_EQ(table.ids(table.id_indexes(50 * row)),
                    absl::StrCat(100'000 + origin * 7919 % 5000));
        }
        return absl::OkStatus();
      }));
  EXPECT_EQ(origin, 20'000);
}

TEST_F(RpcTest, AColdQueryReadsThePagesThatAWarmOneDoesNot) {
  Fill(5000, 6, 0);
  Must(Upsert(""));  // This leaves some pages unsaved.
  const auto stats = [&](const char* cold) {
    return Must(client.KNearest(
                    Text{absl::StrCat("collection: 'c' location { coords: 1 }",
                                      "algorithm: NEAREST_ALGORITHM_BEST_FIRST "
                                      "options { explain: true ",
                                      cold, "}")}))
        .stats();
  };
  const v1::QueryStats cold = stats("cold: true");
  EXPECT_EQ(cold.algorithm(), "NEAREST_ALGORITHM_BEST_FIRST");
  EXPECT_EQ(cold.revision(), 4);
  EXPECT_EQ(cold.disk_rounds(), cold.nodes_visited() - 1);
  EXPECT_GT(cold.disk_rounds(), 0);
  stats("");
  EXPECT_THAT(stats("").pages_read(), ElementsAre(0, 0, 0, 0));
}

TEST_F(RpcTest, StatsNameTheAlgorithmThatRan) {
  Fill(5000, 6, 0);
  const auto ran = [&](const std::string& asked, const char* cold) {
    return Must(client.KNearest(Text{absl::StrCat(
                    "collection: 'c' location { coords: 1 } k: 99 algorithm: ",
                    asked, " options { explain: true ", cold, "}")}))
        .stats()
        .algorithm();
  };
  for (int i = 1; i <= v1::NearestAlgorithm_MAX; ++i) {
    const std::string& name = v1::NearestAlgorithm_Name(i);
    EXPECT_EQ(ran(name, "cold: true"), name);
  }
  EXPECT_EQ(ran("0", "cold: true"), "NEAREST_ALGORITHM_ADAPTIVE");
  ran("0", "");
  EXPECT_EQ(ran("0", ""), "NEAREST_ALGORITHM_DEPTH_FIRST");
}

TEST_F(RpcTest, MinRevisionWaitsForTheWrite) {
  auto waiting = std::async(std::launch::async, [&] {
    return client.Nearest(Text{
        "collection: 'c' location { coords: 0 } options { min_revision: 3 }"});
  });
  EXPECT_EQ(waiting.wait_for(std::chrono::milliseconds(200)),
            std::future_status::timeout);
  Must(Upsert(""));
  EXPECT_EQ(Must(waiting.get()).neighbor().distance(), 1);
}

TEST_F(RpcTest, StoppingFinishesAStreamAndCancelsAnEndlessWait) {
  Fill(500, 6, 60'000);
  auto waiting = std::async(std::launch::async, [&] {
    return client.ListCollections(Text{"min_revision: 99"});
  });
  std::future<int> exit_code;
  int points = 0;
  Must(client.ExportPoints(
      Text{"collection: 'c'"}, [&](const v1::ExportPointsResponse& response) {
        if (points == 0) {
          exit_code =
              std::async(std::launch::async, [&] { return server->Stop(); });
          absl::SleepFor(absl::Milliseconds(400));
        }
        points += response.points_size();
        return absl::OkStatus();
      }));
  EXPECT_EQ(points, 500);
  EXPECT_EQ(exit_code.get(), 0);
  EXPECT_FALSE(waiting.get().ok());
}

TEST_F(RpcTest, ImportsThatAreCancelledAtAnyMomentChangeNothing) {
  for (int round = 0; round < 300; ++round) {
    int sent = 0;
    const auto source =
        [&](v1::ImportPointsRequest& request) -> absl::StatusOr<bool> {
      absl::SleepFor(absl::Microseconds(round));
      if (sent++ > round % 3) return absl::AbortedError("enough");
      request =
          Text{"collection: 'c' points { id: 'a' location { coords: 1 } }"};
      return true;
    };
    ASSERT_FALSE(client.ImportPoints(source).ok());
  }
  Must(server->Restart());
  EXPECT_EQ(Must(Client(server->address()).GetStatus({})).revision(), 2);
}

TEST_F(RpcTest, AClientThatLeavesAStreamHarmsNothing) {
  Fill(20'000, 6, 0);
  for (int round = 0; round < 20; ++round) {
    EXPECT_TRUE(absl::IsAborted(client.AllNearest(
        Text{"collection: 'c' k: 100"},
        [](const auto&) { return absl::AbortedError("enough"); })));
  }
  Must(client.DeleteCollection(Text{"collection: 'c'"}));
  EXPECT_EQ(server->Stop(), 0);
}

TEST_F(RpcTest, ABadPointIsNamedAndNothingIsWritten) {
  std::string nested = "number_value: 1";
  for (int depth = 1; depth < 16; ++depth)
    nested = absl::StrCat("list_value { values { ", nested, " } }");
  const auto property = [](const std::string& value) {
    return "properties { fields { key: 'p' value { " + value + " } } }";
  };
  for (const auto& [point, message] :
       std::vector<std::pair<std::string, std::string>>{
           {property("list_value { values { " + nested + " } }"),
            "points[1].properties is nested too deep in \"p\""},
           {property("number_value: nan"), "has nan in \"p\""},
           {property(""), "a value of no kind"},
           {property("string_value: '" + std::string(65'536, 'x') + "'"),
            "bytes; the most is 65536"},
           {"active_from { nanos: -1 }",
            "points[1].active_from has seconds 0 and nanos -1"},
           {"active_from { seconds: 2 } active_until { seconds: 1 }",
            "after active_until"}}) {
    EXPECT_THAT(Upsert(point), Fails(StatusCode::kInvalidArgument, message));
  }
  EXPECT_EQ(Must(client.GetStatus({})).point_count(), 0);
  Must(Upsert(property(nested)));
}

TEST_F(RpcTest, ABadQueryNamesItsFieldAndValue) {
  const auto invalid = [](const char* text) {
    return Fails(StatusCode::kInvalidArgument, text);
  };
  EXPECT_THAT(
      client
          .Nearest(Text{"collection: 'g' location { lat: 90.0000001 lng: 0 }"})
          .status(),
      invalid("location.lat is 90.0000001; a latitude is from -90 to 90"));
  EXPECT_THAT(client.Nearest(Text{"collection: 'a\\nb'"}).status(),
              invalid("collection is \"a\\nb\""));
  EXPECT_THAT(client.KNearest(Text{"collection: 'g' k: 10001"}).status(),
              invalid("k is 10001; it must be from 1 to 10000"));
  EXPECT_THAT(Stream(&Client::BatchKNearest,
                     "collection: 'g' locations: [0, 0, 0, 200]")
                  .status(),
              invalid("locations[3] is 200; a longitude"));
  EXPECT_THAT(
      Stream(&Client::MultiPointRange,
             "collection: 'c' stops { location { coords: 0 } radius: -1 }")
          .status(),
      invalid("stops[0].radius is -1"));
  EXPECT_THAT(Stream(&Client::ContinuousNearest,
                     "collection: 'g' route { polyline: '_izlhA~rlgdF' }")
                  .status(),
              invalid("is route.polyline_precision really 5?"));
  EXPECT_THAT(
      client
          .CreateCollection(Text{"collection: 'x' config { leaf_capacity: 3 }"})
          .status(),
      invalid("config.leaf_capacity is 3"));
  v1::GetPointsRequest garbled = Text{"collection: 'c'"};
  garbled.add_ids("\xff");
  EXPECT_THAT(client.GetPoints(garbled).status(), invalid("not UTF-8"));
  garbled.set_ids(0, std::string(33 << 20, 'x'));
  EXPECT_TRUE(absl::IsResourceExhausted(client.GetPoints(garbled).status()));
}

TEST_F(RpcTest, AnAlgorithmThatDoesNotSuitTheCollectionIsRefused) {
  Must(client.CreateCollection(
      Text{"collection: 'm' config { space: SPACE_CARTESIAN dimensions: 1 "
           "metric: METRIC_MANHATTAN }"}));
  const auto unsuited = [](const char* text) {
    return Fails(StatusCode::kFailedPrecondition, text);
  };
  EXPECT_THAT(Stream(&Client::ContinuousNearest,
                     "collection: 'm' route { vertices { coords: 0 } }")
                  .status(),
              unsuited("a route needs METRIC_EUCLIDEAN"));
  EXPECT_THAT(
      Stream(&Client::AllNearest, "collection: 'm' origin_collection: 'c'")
          .status(),
      unsuited("1-D with METRIC_MANHATTAN"));
  EXPECT_THAT(
      Stream(
          &Client::ReverseNearest,
          "collection: 'g' id: 'a' algorithm: REVERSE_ALGORITHM_GRID_REGIONS")
          .status(),
      unsuited("Cartesian in 2-D, and \"g\" is geographic"));
  for (const std::string confidence : {"1", "-0.5", "nan"}) {
    EXPECT_THAT(
        Stream(&Client::ReverseNearest,
               "collection: 'c' id: 'a' confidence: " + confidence)
            .status(),
        Fails(StatusCode::kInvalidArgument, "confidence is " + confidence));
  }
  EXPECT_THAT(
      Stream(&Client::AllNearest, "collection: 'c' algorithm: 9").status(),
      Fails(StatusCode::kInvalidArgument, "ALL_NEAREST_ALGORITHM_BATCHED"));
}

TEST_F(RpcTest, AReverseIndexFollowsWritesAndIsReadFromTheDisks) {
  const std::string ask =
      "collection: 'c' location { coords: -0.5 } algorithm: "
      "REVERSE_ALGORITHM_CLUSTER_TREE options { explain: true cold: true }";
  EXPECT_EQ(Must(Stream(&Client::ReverseNearest, ask)).neighbors_size(), 0);
  Fill(3000, 6, 0);
  const auto first = Must(Stream(&Client::ReverseNearest, ask));
  ASSERT_EQ(first.neighbors_size(), 1);
  EXPECT_EQ(first.neighbors(0).point().id(), "100000");
  EXPECT_GT(first.stats().disk_rounds(), 1);
  Must(client.UpsertPoints(Text{
      "collection: 'c' points { id: 'rival' location { coords: 0.25 } }"}));
  EXPECT_EQ(Must(Stream(&Client::ReverseNearest, ask)).neighbors_size(), 0);
}

TEST_F(RpcTest, ABadFilterIsRefusedByName) {
  const auto ask = [&](const std::string& filter) {
    return client
        .Nearest(
            Text{"collection: 'c' location { coords: 0 } options { filter {" +
                 filter + "} }"})
        .status();
  };
  const auto invalid = [](const char* text) {
    return Fails(StatusCode::kInvalidArgument, text);
  };
  const auto repeat = [](const std::string& text, int times) {
    std::string all;
    for (int i = 0; i < times; ++i) all += text;
    return all;
  };
  EXPECT_THAT(ask("all {exists: true} any { group { none {} } }"),
              invalid("options.filter.any[0].group.none[0] has no test"));
  EXPECT_THAT(ask("all { equals { null_value: NULL_VALUE } }"),
              invalid("all[0].equals is not a string"));
  EXPECT_THAT(ask("all { one_of { values { number_value: nan } } }"),
              invalid("one_of[0] is nan"));
  EXPECT_THAT(ask("all { range { min: 2 max: 1 } }"),
              invalid("has min 2 and max 1"));
  EXPECT_THAT(ask("all { key: 'a' group {} }"), invalid("a group has no key"));
  Must(ask(repeat("all { exists: true }", 256)));
  EXPECT_THAT(ask(repeat("all { exists: true }", 257)),
              invalid("the most is 256"));
  Must(ask(repeat("all { group {", 7) + repeat("} }", 7)));
  EXPECT_THAT(ask(repeat("all { group {", 8) + repeat("} }", 8)),
              invalid("the most is 8"));
  const std::string half =
      "any { one_of {" + repeat("values { bool_value: true }", 5000) + "} }";
  Must(ask(half + half));
  EXPECT_THAT(ask(half + half + "any { equals { bool_value: true } }"),
              invalid("the most is 10000"));
}

TEST_F(RpcTest, BadCorridorsRivalsAndTimesAreRefusedByName) {
  const auto invalid = [](const char* text) {
    return Fails(StatusCode::kInvalidArgument, text);
  };
  const std::string route = "collection: 'c' route { vertices { coords: 0 } } ";
  EXPECT_THAT(Stream(&Client::RouteCorridor, route).status(),
              invalid("give either or both"));
  EXPECT_THAT(Stream(&Client::RouteCorridor, route + "k: 10001").status(),
              invalid("k is 10001"));
  EXPECT_THAT(Stream(&Client::MultiPointRange,
                     "collection: 'c' stops { time { nanos: -1 } }")
                  .status(),
              invalid("stops[0].time"));
  EXPECT_THAT(client.UpsertPoints(Text{"collection: 'c' ttl {}"}).status(),
              invalid("ttl has seconds 0"));

  const auto reverse = [&](const std::string& more) {
    return Stream(&Client::ReverseNearest, "collection: 'c' id: 'a' " + more)
        .status();
  };
  const std::string filter = "rival_filter { all { key: 'k' exists: true } }";
  Must(Upsert(""));
  EXPECT_THAT(reverse(filter), invalid("rival_collection is unset"));
  EXPECT_THAT(reverse("rival_collection: 'c' " + filter),
              Fails(StatusCode::kNotFound, "does not match rival_filter"));
  EXPECT_THAT(reverse("rival_collection: 'g'"),
              Fails(StatusCode::kFailedPrecondition, "one space"));
  EXPECT_THAT(
      reverse(
          "rival_collection: 'c' algorithm: REVERSE_ALGORITHM_CLUSTER_TREE"),
      Fails(StatusCode::kFailedPrecondition, "leave it unset"));

  v1::UpsertPointsRequest write =
      Text{"collection: 'c' points { id: 'a' location { coords: 0 } }"};
  google::protobuf::Struct& properties =
      *write.mutable_points(0)->mutable_properties();
  google::protobuf::Struct::GetReflection()
      ->MutableUnknownFields(&properties)
      ->AddGroup(9);
  EXPECT_THAT(client.UpsertPoints(write).status(), invalid("does not define"));
}

TEST_F(RpcTest, StartUpSaysWhatIsWrong) {
  const ScratchDirectory scratch;
  const auto start = [&](const std::string& flag, const std::string& value) {
    std::map<std::string, std::string> flags = {{"--data-dir", scratch.path()},
                                                {"--listen", "127.0.0.1:0"}};
    flags[flag] = value;
    std::vector<std::string> command = {NighdPath()};
    for (const auto& [name, setting] : flags)
      command.insert(command.end(), {name, setting});
    const ProcessResult result = RunProcess(command);
    return absl::StrCat("exit ", result.exit_code, ": ", result.err);
  };
  EXPECT_THAT(start("--listen", server->address()),
              HasSubstr("is the port taken"));
  EXPECT_THAT(start("--data-dir", server->data_dir()),
              HasSubstr("another server"));
  EXPECT_THAT(start("--listen", "7447"),
              HasSubstr("exit 2: --listen: '7447' is not HOST:PORT"));
  EXPECT_THAT(start("--disk-latency", "10"), HasSubstr("such as 10ms"));
  EXPECT_THAT(start("--cache-size", "512"),
              HasSubstr("512 bytes is too little"));
  EXPECT_THAT(start("--disks", "0"), HasSubstr("exit 2: --disks"));
}

TEST_F(RpcTest, InstructionsFlagSelectsThePortableKernels) {
  Must(server->Restart({"--instructions", "portable"}));
  EXPECT_THAT(server->Log(), testing::ContainsRegex("kernels=(SCALAR|EMU128)"));
}

// Every later release must pass this as it stands. See tests/data/README.md.
TEST_F(RpcTest, OpensADataDirectoryInFormat1) {
  ASSERT_EQ(server->Stop(), 0);
  std::filesystem::remove_all(server->data_dir());
  std::filesystem::copy(NIGH_TEST_DATA "/format-1", server->data_dir(),
                        std::filesystem::copy_options::recursive);
  Must(server->Restart());
  Client old(server->address());
  const v1::VerifyResponse verified = Must(old.Verify({}));
  EXPECT_EQ(verified.problem_count(), 0);
  EXPECT_EQ(verified.revision(), 9);
  EXPECT_EQ(verified.points_checked(), 103);

  const auto nearest = Must(old.KNearest(
      Text{"collection: 'grid' k: 3 location { coords: [0, 0] }"}));
  std::vector<std::string> ids;
  for (const v1::Neighbor& neighbor : nearest.neighbors())
    ids.push_back(neighbor.point().id());
  EXPECT_THAT(ids, ElementsAre("9-9", "0-1", "1-0"));
  const v1::Point fair = Text{R"(id: "fair" location { lat: -17.5 lng: -180 }
      properties { fields { key: "name" value { string_value: "Fête" } } }
      active_from { seconds: 1800000000 } active_until { seconds: 1800086400 })"};
  EXPECT_EQ(Must(old.GetPoints(Text{"collection: 'places' ids: 'fair'"}))
                .points(0)
                .DebugString(),
            fair.DebugString());
  // The stored summaries must lead to it.
  EXPECT_EQ(
      Must(
          old.Nearest(Text{
              R"(collection: 'grid' location { coords: [0, 0] } options { filter {
      all { key: "row" equals { number_value: 6 } } all { key: "column" equals { string_value: "c8" } } } })"}))
          .neighbor()
          .point()
          .id(),
      "8-6");
  Must(old.DeletePoints(Text{"collection: 'grid' ids: '5-5'"}));
  EXPECT_EQ(Must(old.Verify({})).points_checked(), 102);
}

}  // namespace
}  // namespace nigh
