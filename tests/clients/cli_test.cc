#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "nigh/client.h"
#include "tests/clients/cli_test.h"
#include "tests/support/scratch.h"

namespace nigh {
namespace {

using ::testing::AllOf;
using ::testing::ContainsRegex;
using ::testing::EndsWith;
using ::testing::HasSubstr;
using ::testing::Not;
using ::testing::StartsWith;

TEST_F(CliTest, ManagesCollections) {
  EXPECT_EQ(Output("create list --dimensions 3 --leaf-capacity 8"),
            "\nCreated 'list' (Cartesian 3-D).\n");
  EXPECT_THAT(Output("create list"), StartsWith("4 "));
  EXPECT_THAT(Output("describe list"), HasSubstr("\nleaf capacity   8\n"));
  EXPECT_EQ(Output("drop posts"), "\nDropped 'posts'.\n");
  EXPECT_THAT(Output("drop posts"), StartsWith("3 "));
  EXPECT_EQ(Output("list"), R"(
collection  points  space
cities           3  geographic
list             0  Cartesian 3-D
)");
}

TEST_F(CliTest, GetReportsMissingIds) {
  EXPECT_EQ(Output("get cities 03 01"), R"(
id  location       name
03  -18.14,178.44  Suva
01  -33.87,151.21  Sydney
)");
  EXPECT_EQ(Output("get cities 01 [01]"),
            "3 nigh: 'cities' has no point with the id '[01]'\n");
}

TEST_F(CliTest, FindsTheNearest) {
  EXPECT_EQ(Output("nearest cities -33.88,151.21"), R"(
distance  id  location       name
 1.11 km  01  -33.87,151.21  Sydney
)");
  EXPECT_EQ(Output("nearest posts -k 2 -.5,0 --ids-only"), R"(
distance  id
     0.5  a
     4.5  b
)");
  const ProcessResult none =
      Nigh("nearest cities -33.88,151.21 --max-distance 1km");
  EXPECT_EQ(none.exit_code, 0);
  EXPECT_EQ(none.out, "");
  EXPECT_EQ(none.err, "No points found.\n");
}

TEST_F(CliTest, Browses) {
  EXPECT_EQ(Output("browse posts 9,0 --limit 2"), R"(
distance  id  location
       1  c   10,0
       5  b   4,0
)");
}

TEST_F(CliTest, Joins) {
  EXPECT_THAT(Output("join posts --max-distance 5"),
              AllOf(StartsWith("\norigin  distance  id  location\n"),
                    HasSubstr("\na              4  b   4,0\n"),
                    HasSubstr("\nb              4  a   0,0\n"),
                    HasSubstr("\nc           none\n")));
  Nigh("import homes - --coords x,y", "id,x,y\nh,10,8\n");
  EXPECT_EQ(Output("join posts --from homes -k 2 --ids-only"), R"(
origin  distance  id
h              8  c
h             10  b
)");
  EXPECT_THAT(Output("join posts --from cities"), StartsWith("2 "));
}

TEST_F(CliTest, FindsTheNearestAlongARoute) {
  EXPECT_EQ(Output("along posts -1,1 11,1"), R"(
from  to  start  id  location
   0   3  -1,1   a   0,0
   3   8  2,1    b   4,0
   8  12  7,1    c   10,0
)");
  EXPECT_THAT(Output("along cities --polyline _p~iF~ps|U_ulLnnqC"),
              ContainsRegex("38.50000,-120.20000 .* Suva\n"));
  EXPECT_THAT(Output("along cities --polyline _p~iF~ps|U --precision 6"),
              HasSubstr("3.85000,-12.02000"));
}

TEST_F(CliTest, FindsPointsWithinARadius) {
  EXPECT_EQ(Output("within posts 11,0 -1,0 --radius 5"), R"(
stop  distance  id  location
   1         1  c   10,0
   2         1  a   0,0
   2         5  b   4,0
)");
  EXPECT_EQ(Output("within cities --radius 300km -34,151 --count"), "\n2\n");
  EXPECT_EQ(Output("within cities 0,0 --radius 500m --count"), "\n0\n");
}

TEST_F(CliTest, FindsReverseNeighbours) {
  EXPECT_EQ(Output("reverse posts 9,0 --ids-only"),
            "\ndistance  id\n       1  c\n");
  EXPECT_EQ(Output("reverse posts --id b --ids-only"),
            "\ndistance  id\n       4  a\n       6  c\n");
}

TEST_F(CliTest, ExplainPrintsToStandardError) {
  for (const char* query :
       {"nearest posts 1,1 --explain", "join posts --cold",
        "along posts 0,0 --explain", "within posts 0,0 --radius 1 --cold"}) {
    EXPECT_THAT(Nigh(query).err, ContainsRegex("nodes visited +[1-9]"))
        << query;
  }
}

TEST_F(CliTest, TakesAnAlgorithmAndAPlacementByName) {
  EXPECT_THAT(Nigh("nearest posts 1,1 --explain --algorithm pnnf").err,
              HasSubstr("PNNF"));
  EXPECT_THAT(Output("nearest posts 1,1 --algorithm quick"),
              HasSubstr("--algorithm is 'quick'; use one of depth-first, "));
  Nigh("create dealt --placement round-robin");
  EXPECT_THAT(Output("describe dealt"),
              ContainsRegex("placement +round-robin"));
  Nigh("repack dealt --placement proximity");
  EXPECT_THAT(Output("describe dealt"), ContainsRegex("placement +proximity"));
}

TEST_F(CliTest, AlgorithmDoesNotChangeTheResult) {
  for (const auto& [query, algorithm] :
       {std::pair("join posts", "batched"),
        {"along posts 0,0 9,9", "time-parameterized"},
        {"within posts 0,0 --radius 5", "sorted-path"},
        {"reverse posts 1,1", "cluster-tree"},
        {"reverse posts 1,1 --confidence 0.9", "grid-bisector"}}) {
    const ProcessResult named =
        Nigh(absl::StrCat(query, " --explain --algorithm ", algorithm));
    EXPECT_EQ("\n" + named.out, Output(query));
    EXPECT_THAT(named.err,
                HasSubstr(absl::StrReplaceAll(absl::AsciiStrToUpper(algorithm),
                                              {{"-", "_"}})));
  }
  EXPECT_THAT(Nigh("along cities 48,2 45,4 --explain").err,
              HasSubstr("estimated stretches"));
  EXPECT_THAT(Output("reverse posts 1,1 --confidence high"),
              HasSubstr("--confidence is 'high'"));
}

TEST_F(CliTest, TakesAMetricAndALayoutByName) {
  Nigh("create blocks --dimensions 2 --metric manhattan --layout quadtree");
  Nigh("import blocks - --coords x,y", "id,x,y\na,3,4\n");
  EXPECT_THAT(Output("describe blocks"),
              ContainsRegex("manhattan\nlayout +quadtree"));
  Nigh("repack blocks --layout str-packed");
  EXPECT_THAT(Output("describe blocks"), ContainsRegex("layout +str-packed"));
  EXPECT_THAT(Output("nearest blocks 0,0"), ContainsRegex("7 +a"));
}

TEST_F(CliTest, ImportAddsReplacesAndCountsRepeats) {
  const ProcessResult result =
      Nigh("import cities -", "id,lat,lng\nx,1,1\nx,2,2\n");
  EXPECT_EQ(result.out, "Imported 1 point into 'cities'.\n");
  EXPECT_THAT(result.err, HasSubstr("1 row repeated an earlier id"));
  EXPECT_THAT(Output("get cities 01 x"), EndsWith("x   2,2\n"));
  Nigh("import cities - --replace", "id,lat,lng\ny,1,1\n");
  EXPECT_THAT(Output("describe cities"), HasSubstr("\npoints          1\n"));
}

TEST_F(CliTest, WarnsBeforeAnImportEmptiesACollection) {
  EXPECT_THAT(Nigh("import cities -", "id,lat,lng\n").err,
              Not(HasSubstr("Warning")));
  const ProcessResult result =
      Nigh("import cities - --replace", "id,lat,lng\n");
  EXPECT_THAT(result.err, HasSubstr("--replace empties 'cities'"));
  EXPECT_EQ(result.out, "Imported 0 points into 'cities'.\n");
  EXPECT_THAT(Nigh("import cities - --replace", "id,lat,lng\n").err,
              Not(HasSubstr("Warning")));
}

TEST_F(CliTest, ImportOfABadFileChangesNothing) {
  const std::string before = Output("list");
  for (const char* words : {"import cities - --replace", "import other -"}) {
    EXPECT_THAT(Output(words, "id,lat,lng\nx,1,1\ny,91,1\n"),
                StartsWith("2 nigh: standard input: line 3: 'lat' is '91'"));
  }
  EXPECT_THAT(Output("import posts -", kCities),
              HasSubstr("'posts' is Cartesian 2-D"));
  EXPECT_THAT(Output("import cities -", "lat,lng\n1,1\n"),
              HasSubstr("--id-prefix"));
  EXPECT_THAT(Output("import other absent.csv"),
              StartsWith("3 nigh: absent.csv"));
  EXPECT_EQ(Output("list"), before);
}

TEST_F(CliTest, ImportThatFailsMidwayIsCancelled) {
  int calls = 0;
  const auto source =
      [&](v1::ImportPointsRequest& request) -> absl::StatusOr<bool> {
    if (++calls == 3) return absl::AbortedError("the file is gone");
    request.set_collection("cities");
    request.set_replace(true);
    return true;
  };
  EXPECT_EQ(Client(server().address()).ImportPoints(source).status(),
            absl::AbortedError("the file is gone"));
  EXPECT_THAT(Output("describe cities"), HasSubstr("\npoints          3\n"));
}

TEST_F(CliTest, SplitsLargeImportsAndGets) {
  std::string file = "lat,lng,note\n";
  std::string ids;
  for (int i = 1; i <= 600; ++i) {
    absl::StrAppend(&file, i / 10.0, ",0,", std::string(60'000, 'n'), "\n");
    if (i <= 100) absl::StrAppend(&ids, " ", i);
  }
  EXPECT_EQ(Output("import notes -", file),
            "\nImported 600 points into 'notes'.\n");
  const ProcessResult result = Nigh("get notes" + ids);
  EXPECT_EQ(result.exit_code, 0) << result.err;
  EXPECT_GT(result.out.size(), 100 * 60'000);
}

TEST_F(CliTest, ImportsFromAPipeAndEscapesWhatItPrints) {
  RunShell(
      R"(printf 'id;lat;lng\n\033[2J;1,5;2\n' | "$0" import pipe - --server "$1")");
  EXPECT_THAT(Output("nearest pipe 0,0"), EndsWith("\\x1b[2J  1.5,2\n"));
}

TEST_F(CliTest, ReadsTheServerFromAFlagOrTheEnvironment) {
  for (const char* script :
       {R"("$0" --server "$1" get posts a)",
        R"("$0" get --server "$1" posts a)",
        R"(NIGH_SERVER="$1" "$0" get posts a)",
        R"(NIGH_SERVER=unused "$0" get posts a --server="$1")"}) {
    EXPECT_EQ(RunShell(script).out, "id  location\na   0,0\n") << script;
  }
}

TEST_F(CliTest, FailsWhenOutputCannotBeWritten) {
  const ProcessResult result =
      RunShell(R"("$0" browse posts 0,0 --server "$1" >/dev/full)");
  EXPECT_EQ(result.exit_code, 1);
  EXPECT_THAT(result.err, HasSubstr("cannot write"));
}

TEST_F(CliTest, ExplainsUsageErrors) {
  for (const auto& [words, advice] :
       std::vector<std::pair<std::string, std::string>>{
           {"closest cities", "'closest' is not a verb"},
           {"nearest cities",
            "LOCATION is required; see `nigh nearest --help`"},
           {"nearest cities 151.2,-33.9", "comes first"},
           {"nearest cities 0,0 -k 0", "'0' is not a whole number"},
           {"nearest cities 0,0 -k 20000", "20000"},
           {"within posts 0,0 --radius 2km", "no unit"},
           {"along cities", "--polyline"},
           {"along cities 0,0 --map trip.gpx", "must end in .html"},
           {"reverse cities", "--id"},
           {"reverse cities 0,0 --id 01", "excludes"},
       }) {
    EXPECT_THAT(Output(words),
                AllOf(StartsWith("2 nigh: "), HasSubstr(advice)));
  }
  EXPECT_THAT(Output("nearest towns 0,0"),
              AllOf(StartsWith("3 "), HasSubstr("towns")));
}

TEST_F(CliTest, RunsAdminCommands) {
  EXPECT_THAT(Output("status"),
              AllOf(ContainsRegex("writes +accepted"),
                    ContainsRegex("points +6\n"), HasSubstr("/disk-3")));
  EXPECT_EQ(Output("verify"), "\nRevision 4 is sound: 6 points in 2 pages.\n");
  EXPECT_EQ(Output("verify posts"),
            "\nRevision 4 is sound: 3 points in 1 page.\n");
  EXPECT_THAT(Output("verify towns"), StartsWith("3 "));
  EXPECT_THAT(Output("repack posts --leaf-capacity 4"),
              StartsWith("\nRepacked 'posts'"));
  EXPECT_THAT(Output("describe posts"), HasSubstr("\nleaf capacity   4\n"));
  EXPECT_THAT(Output("backup monday"), HasSubstr("--backup-dir"));
}

TEST_F(CliTest, FiltersWithWhere) {
  Output("put posts a 0,0 --set kind=fuel --set rating=4 --set open=true");
  Output("put posts b 4,0 --set kind=cafe,bar --set rating=\"4\"");
  const auto ids = [&](const std::string& tests) {
    std::string found = Output("browse posts 0,0 --ids-only " + tests);
    found.erase(0, found.find("id") == std::string::npos
                       ? found.size()
                       : found.find("id") + 2);
    std::erase_if(found, [](char c) { return !absl::ascii_isalpha(c); });
    return found;
  };
  EXPECT_EQ(ids("--where kind=fuel,cafe"), "a");
  EXPECT_EQ(ids("--where kind=\"cafe,bar\""), "b");
  EXPECT_EQ(ids("--where rating=4"), "ab");
  EXPECT_EQ(ids("--where rating>=4"), "a");
  EXPECT_EQ(ids("--where rating>4"), "");
  EXPECT_EQ(ids("--where open!=true --where kind"), "b");
  EXPECT_EQ(ids("--where !kind"), "c");
  EXPECT_THAT(Output("nearest posts 0,0 --where rating=>4"), StartsWith("2 "));
  EXPECT_THAT(Output("nearest posts 0,0 --where rating>good"),
              StartsWith("2 nigh: --where is 'rating>good'; write"));
  EXPECT_EQ(
      Output("join posts --from-where kind=fuel --where !kind --ids-only"),
      R"(
origin  distance  id
a             10  c
)");
}

TEST_F(CliTest, RejectsBadTimesAndDurations) {
  EXPECT_THAT(Output("within posts 0,0@2027-01-01T10:00 --radius 1"),
              HasSubstr("is not a time with its zone"));
  EXPECT_THAT(Output("put posts a 0,0 --ttl 30"),
              HasSubstr("is not a duration"));
  EXPECT_THAT(Output("import events -", "id,lat,lng,Active From\na,1,1,soon\n"),
              HasSubstr("line 2: 'Active From' is 'soon'"));
}

TEST_F(CliTest, WatchFollowsStandardInput) {
  // The second location is typed once the first answer has been printed.
  const ScratchDirectory scratch;
  const ProcessResult result = RunShell(
      absl::StrCat("cd ", scratch.path().string(),
                   R"(; (until [ -s out ]; do sleep 0.05; done; echo 9,0) |
      "$0" watch posts 0,0 --follow --updates 2 --ids-only --server "$1" >out && cat out)"));
  EXPECT_EQ(result.out, R"(At 0,0, revision 4:
distance  id
       0  a

At 9,0, revision 4:
distance  id
       1  c
)");
  EXPECT_THAT(Output("watch posts 0,0 --follow", "north\n"),
              StartsWith("2 nigh: 'north' is not a location"));
}

// This follows the steps in docs/recovery.md.
TEST_F(CliTest, BacksUpAndRestoresOntoSeparateDisks) {
  const ScratchDirectory elsewhere;
  ASSERT_EQ(server().Restart({"--backup-dir", elsewhere.path()}),
            absl::OkStatus());
  EXPECT_THAT(Output("backup monday"), HasSubstr("Backed up revision 4 to "));
  EXPECT_THAT(Output("backup monday"), StartsWith("4 "));
  EXPECT_THAT(Output("backup ../monday"), StartsWith("2 "));
  Output("drop cities");
  ASSERT_EQ(server().Stop(), 0);

  std::filesystem::remove_all(server().data_dir());
  copy(elsewhere.path() / "monday", server().data_dir(),
       std::filesystem::copy_options::recursive);
  std::vector<std::string> flags;
  for (const char* disk : {"disk-0", "disk-1", "disk-2", "disk-3"}) {
    rename(server().data_dir() / disk, elsewhere.path() / disk);
    flags.insert(flags.end(), {"--disk-dir", elsewhere.path() / disk});
  }
  ASSERT_EQ(server().Restart(flags), absl::OkStatus());
  EXPECT_THAT(Output("verify"), HasSubstr("Revision 4 is sound"));
  EXPECT_THAT(Output("get cities 03"), HasSubstr("Suva"));
}

TEST_F(CliTest, ReportsADamagedDisk) {
  ASSERT_EQ(server().Stop(), 0);
  ASSERT_GT(DamageFiles(server().data_dir() / "disk-0", "Canberra"), 0);
  ASSERT_EQ(server().Restart(), absl::OkStatus());
  EXPECT_THAT(Output("nearest cities 0,0"),
              AllOf(StartsWith("6 "), HasSubstr("disk 0 (")));
  const ProcessResult verified = Nigh("verify");
  EXPECT_EQ(verified.exit_code, 6);
  EXPECT_THAT(verified.out, HasSubstr("collection \"cities\": disk 0 ("));
}

TEST_F(CliTest, EveryVerbHasExamples) {
  const std::string help = Output("--help");
  int verbs = 0;
  const size_t start = help.find("Verbs:\n") + 7;
  for (const auto line : absl::StrSplit(
           help.substr(start, help.find("\n\n", start) - start), '\n')) {
    if (absl::StartsWith(line, "   ")) continue;
    const std::string verb(line.substr(2, line.find(' ', 2) - 2));
    EXPECT_THAT(Output(verb + " --help"),
                HasSubstr("Examples:\n  nigh " + verb));
    ++verbs;
  }
  EXPECT_EQ(verbs, 25);
}

TEST_F(CliTest, RunsDeletePingAndBatch) {
  EXPECT_EQ(Output("delete posts b z"), "\nDeleted 1 point from 'posts'.\n");
  EXPECT_THAT(Output("ping"), StartsWith("\nAnswered in "));
  EXPECT_EQ(Output("batch posts - --coords x,y --max-distance 4 --format csv",
                   "id,x,y\nnear,9,0\nfar,5,0\n"),
            "\norigin,distance,id,coord_1,coord_2\nnear,1,c,10,0\nfar,,,,\n");
  EXPECT_THAT(Output("batch posts -", kCities),
              HasSubstr("'posts' is Cartesian"));
}

TEST_F(CliTest, SplitsABatchOverTheLimit) {
  std::string file = "x,y\n";
  for (int i = 0; i < 1001; ++i) absl::StrAppend(&file, i, ",0\n");
  EXPECT_THAT(
      Output("batch posts - --coords x,y -k 1000 --ids-only --format csv",
             file),
      EndsWith("\n1000,999,a\n1001,990,c\n1001,996,b\n1001,1000,a\n"));
}

TEST_F(CliTest, TakesARouteOrStopsFromAFile) {
  const std::string line =
      R"({"type":"LineString","coordinates":[[151,-34],[149,-35]]})";
  for (const char* query : {"along cities ", "corridor cities --radius 50km ",
                            "within cities --radius 50km "}) {
    EXPECT_THAT(Output(absl::StrCat(query, "-"), line),
                AllOf(HasSubstr("Canberra"),
                      Output(absl::StrCat(query, "-34,151 -35,149"))));
  }
  EXPECT_THAT(Output("along cities absent.gpx"),
              StartsWith("3 nigh: absent.gpx"));
  EXPECT_THAT(Output("along cities 1,2 3,4 --swap"), StartsWith("2 "));
}

TEST_F(CliTest, ReportsAnUnreachableServerAndRecovers) {
  server().Kill();
  EXPECT_THAT(Output("list"),
              AllOf(StartsWith("5 nigh: cannot reach the server"),
                    HasSubstr("nighd --data-dir")));
  ASSERT_EQ(server().Restart(), absl::OkStatus());
  EXPECT_THAT(Output("get cities 03"), HasSubstr("Suva"));
  EXPECT_EQ(server().Stop(), 0);
}

}  // namespace
}  // namespace nigh
