#include <string>
#include <string_view>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/clients/file_samples.h"

namespace nigh::files {
namespace {

using ::testing::AllOf;
using ::testing::EndsWith;
using ::testing::HasSubstr;
using ::testing::Not;
using ::testing::StartsWith;

std::string Utf16(std::u16string_view text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += static_cast<char>(big_endian ? unit >> 8 : unit & 0xFF);
    bytes += static_cast<char>(big_endian ? unit & 0xFF : unit >> 8);
  }
  return bytes;
}

constexpr const char* kClean =
    "id,name,area,lat,lng\n01,São Paulo,1521.1,-23.55,-46.63\n";
constexpr const char* kCleanPoints =
    "01 -23.55,-46.63 area=1521.1 name='São Paulo'\n";

TEST(CsvFileTest, ReadsEveryDialect) {
  const auto with = [](const char* from, const char* to) {
    return absl::StrReplaceAll(kClean, {{from, to}});
  };
  for (const std::string& bytes : {
           std::string(kClean),
           absl::StrCat("\uFEFF", kClean),
           absl::StrCat("sep=,\n", kClean),
           absl::StrCat("Cities, by area\n\n", kClean, ",,,,\n\x1A"),
           absl::StrCat("Cities with latitude, longitude\n", kClean),
           absl::StrCat("Place,,,Position,\n", kClean,
                        "id,name,area,lat,lng\n"),
           with("1521.1", "\"1,521.1\""),
           with("\n", "\r\n"),
           with("\n", "\r"),
           with("\n", "\n \n"),
           with("\n", ",\n"),
           with("63\n", "63"),
           with("63\n", "63,\n"),
           with(",", ";"),
           with(",", "\t"),
           with(",", "|"),
           with(",", " ,\u00A0"),
           with("-", "\u2212"),
           with("São Paulo", " \"São Paulo\" "),
           with("1521.1", "\"1521.1\""),
           absl::StrReplaceAll(kClean, {{",", ";"}, {".", ","}}),
       }) {
    EXPECT_EQ(Read(bytes), kCleanPoints) << bytes;
  }
}

TEST(CsvFileTest, ReadsUtf16WithOrWithoutByteOrderMark) {
  const std::u16string text =
      u"id,name,area,lat,lng\r\n01,São Paulo,1521.1,-23.55,-46.63\r\n";
  for (const bool big_endian : {false, true}) {
    EXPECT_EQ(Read(Utf16(text, big_endian)), kCleanPoints);
    EXPECT_EQ(Read(Utf16(u"\uFEFF" + text, big_endian)), kCleanPoints);
  }
}

TEST(CsvFileTest, DetectsAndReportsLegacyEncodings) {
  for (const auto& [encoding, names] :
       std::vector<std::pair<const char*, std::string>>{
           {"windows-1252", "Zürich"},
           {"windows-1252", "Café €5"},
           {"windows-1252",
            "Málaga\nCórdoba\nLogroño\nVallès\nGavà\nAlcalá\nLeón\nCádiz"},
           {"macintosh", "São Paulo\nZürich\nMálaga"},
           {"cp850", "São Paulo\nZürich\nMálaga"},
           {"windows-1250", "Łódź\nKraków\nGdańsk\nBiałystok\nElbląg\nPoznań"},
           {"windows-1251", "Москва\nКазань\nСамара"},
           {"windows-1253", "Αθήνα\nΘεσσαλονίκη"},
           {"windows-1254",
            "İstanbul\nŞanlıurfa\nEskişehir\nDiyarbakır\nMuğla\nÇankırı"},
           {"cp932", "東京都\n大阪市\nさいたま市\nつくば市"},
           {"gbk", "北京市\n上海市\n广州市"}}) {
    const std::string text =
        "name,lat,lng\n" +
        absl::StrReplaceAll(names + "\n", {{"\n", ",1,2\n"}});
    EXPECT_EQ(Read(Encode(text, encoding)), Read(text)) << encoding;
  }
  const std::string bytes = Encode(kClean, "windows-1252");
  EXPECT_THAT(Notices(bytes),
              HasSubstr("windows-1252, which gives 'São Paulo'"));
  EXPECT_THAT(Read(bytes, {.encoding = "windows-1250"}), HasSubstr("Săo"));
  EXPECT_THAT(Read(bytes, {.encoding = "UTF-8"}),
              StartsWith("line 2: the byte 0xE3"));
  EXPECT_THAT(Read(bytes, {.encoding = "runes"}),
              HasSubstr("'runes' is unknown"));
}

TEST(CsvFileTest, KeepsCharactersAndLineNumbersAcrossReads) {
  std::string bytes = "name,lat,lng\r\n";
  for (int i = 0; i < 40'000; ++i) bytes += "東京都,1,2\r\n";
  EXPECT_THAT(Read(bytes), EndsWith("\n40000 1,2 name='東京都'\n"));
  EXPECT_THAT(Read(bytes + "\xE6"), StartsWith("line 40002: the byte 0xE6"));
}

TEST(CsvFileTest, ReadsQuotes) {
  EXPECT_EQ(Read("n,lat,lng\n\"a, \"\"b\"\"\nc\",1,2\n12\" Pizza,3,4\n"),
            "1 1,2 n='a, \"b\"\nc'\n2 3,4 n='12\" Pizza'\n");
}

TEST(CsvFileTest, FindsColumnsByTheirUsualNames) {
  for (const char* header :
       {"ID,Latitude,Longitude", "stop_id,stop_lat,stop_lon",
        "placeId,decimalLatitude,decimalLongitude", "OBJECTID,Y,X",
        "id,Lat (deg),Long (deg)"}) {
    EXPECT_EQ(Read(absl::StrCat(header, "\na,1,2\n")), "a 1,2\n") << header;
  }
  EXPECT_EQ(Read("x,y,lon,lat,zone_id\n7,8,2,1,z\n"),
            "1 1,2 x=7 y=8 zone_id='z'\n");
}

TEST(CsvFileTest, LetsTheUserChooseColumns) {
  const std::string bytes = "id,a_lat,b_lat,lng\nx,1,2,3\n";
  EXPECT_THAT(Read(bytes), HasSubstr("'a_lat' and 'b_lat' are equally likely"));
  EXPECT_EQ(Read(bytes, {.id = "a_lat", .lat = "B_LAT"}), "1 2,3 id='x'\n");
  EXPECT_EQ(Read(bytes, {.number_rows = true,
                         .id_prefix = "p",
                         .coords = {"lng", "a_lat", "b_lat"}}),
            "p1 3,1,2 id='x'\n");
  EXPECT_THAT(Read(bytes, {.lat = "north"}),
              HasSubstr("--lat names 'north', but the columns are: id, a_lat"));
}

TEST(CsvFileTest, ReportsItsInterpretation) {
  EXPECT_EQ(Notices("Title\nX;Y;n;t\n1,5;2;3;a\n"),
            "The header is line 2; what is above it is left out.\n"
            "Ids from row numbers, latitude from 'Y', longitude from 'X', with "
            "decimal commas.\n"
            "Numbers: 'n'.\nText: 't'.\n");
}

TEST(CsvFileTest, MakesNumbersOnlyWhenNothingIsLost) {
  const auto read = [](const std::string& cell) {
    return Read("lat,lng,v\n0,0,5\n0,0,\n0,0,\"" + cell + "\"\n");
  };
  for (const char* number :
       {"0", "-7", "0.50", "1.5e-3", "1E+05", "0.30000000000000004"}) {
    EXPECT_THAT(read(number), StartsWith("1 0,0 v=5\n2 0,0\n")) << number;
  }
  for (const char* text :
       {"NA", "nan", "inf", "007", "+6512345678", "12E3", "0x1F", "1,052",
        "--1", "9007199254740993", "0.12345678901234567891", "1.0e999"}) {
    EXPECT_EQ(read(text),
              absl::StrCat("1 0,0 v='5'\n2 0,0\n3 0,0 v='", text, "'\n"));
  }
}

TEST(CsvFileTest, LearnsTheDecimalMarkFromAnyRow) {
  EXPECT_EQ(Read("lat;lng;a;b\n1;2;0,5;1.052\n1,5;2;1;7\n"),
            "1 1,2 a=0.5 b='1.052'\n2 1.5,2 a=1 b='7'\n");
}

TEST(CsvFileTest, RejectsAnAmbiguousDecimalMark) {
  FileOptions options = {.coords = {"x", "y"}};
  EXPECT_THAT(
      Read("x;y\n1,234;5\n", options),
      AllOf(StartsWith("line 2: 'x' is '1,234'"), HasSubstr("--decimal")));
  EXPECT_EQ(Read("x;y\n1,234;5,5\n", options), "1 1.234,5.5\n");
  options.decimal_mark = ',';
  EXPECT_EQ(Read("x;y\n1,234;5\n", options), "1 1.234,5\n");
}

TEST(CsvFileTest, ReportsTheLineOfABadRow) {
  const std::map<std::string, std::string> problems = {
      {"b,n,north,2", "'lat' is 'north', but must be a number"},
      {"b,n,nan,2", "'lat' is 'nan'"},
      {"b,n,1,", "'lng' is empty"},
      {"b,n,151.2,-33.9", "swapped"},
      {"b,n,29000,38000", "--coords"},
      {"b,n,1,181", "-180 to 180"},
      {std::string(257, 'b') + ",n,1,2", "1 to 256 bytes"},
      {"b," + std::string(70'000, 'n') + ",1,2", "64 KiB"},
      {"b,n,1", "has 3 cells"},
      {"b,n,6,1,2", "has 5 cells"},
      {"b,n,1,2,", "has 5 cells"},
      {"b,\"n,1,2", "never closed"},
      {"b,\"n,1,2\nc,\"m\",1,2", "after its closing quote"},
      {std::string("b,\0,1,2", 7), "zero byte"},
  };
  for (const auto& [row, problem] : problems) {
    EXPECT_THAT(
        Read("id,name,lat,lng\na,\"two\nlines\",1,2\n\n" + row + "\nz,n,1,2\n"),
        AllOf(StartsWith("line 5: "), HasSubstr(problem)));
  }
}

TEST(CsvFileTest, RejectsAFileThatIsNotATableOfPoints) {
  EXPECT_EQ(Read(""), "the file is empty");
  EXPECT_THAT(Read("PK\x03\x04..."), HasSubstr("save it as CSV"));
  EXPECT_THAT(Read("a;b\n1;2\n"), EndsWith("The columns are: a, b"));
  EXPECT_THAT(Read("n,n,lat,lng\n"), HasSubstr("two columns named 'n'"));
}

TEST(CsvFileTest, ReadsEveryCoordinateNotation) {
  for (const char* bytes :
       {"lat,lng\n33°30'S,151°15'E", "lat,lng\nS 33 30 00,E 151 15 00",
        "lat,lng\n-33:30:00,151:15", "lat;lng\n33º 30′ 0,0″ s;151,25°",
        "lat,lng\n151.25 E,33.5 S", "POINT_X,POINT_Y\n151.25,-33.5",
        "Широта,Долгота\n-33.5,151.25", "shape\nPOINT Z (151.25 -33.5 7)",
        "wkt\nSRID=4326;point(151.25 -33.5)",
        "wkt\nMULTIPOINT ((151.25 -33.5))", "where\n\"-33.5, 151.25\"",
        "Location\n\"(-33.5, 151.25)\"", "lng_lat\n151.25 -33.5",
        "gps\n-33,5 151,25", "spot\n33°30'00\"S 151°15'00\"E"}) {
    EXPECT_EQ(Read(bytes), "1 -33.5,151.25\n") << bytes;
  }
  for (const char* row : {"33°61'S,1", "-33 N,1", "33 N,1 S", "33.5°30',1",
                          "48 51,1", "33 O,1"}) {
    EXPECT_THAT(Read(absl::StrCat("lat,lng\n", row)), StartsWith("line 2: 'l"))
        << row;
  }
}

TEST(CsvFileTest, IsNotMisledByOtherColumns) {
  for (const char* bytes :
       {"POINT_X;POINT_Y\n151,25;-33,5", "X;Y;gps\n151,25;-33,5;4,5",
        "lat;lng;gps\n-33,5;151,25;4,5", "Longitud,Y,X\n12,-33.5,151.25",
        "a_lat,a_lon,long_text\n-33.5,151.25,hello",
        "Breite;Länge\n-33,5;151,25", "lat,ns,lon,ew\n33.5,S,151.25,E",
        "Latitude (°S),Longitude\n33.5,151.25",
        "Location 1\n\"1 Main St\n(-33.5, 151.25)\""}) {
    EXPECT_THAT(Read(bytes), StartsWith("1 -33.5,151.25")) << bytes;
  }
  EXPECT_THAT(Read("n;a;b\nA;48,1;11,5"), EndsWith("The columns are: n, a, b"));
}

TEST(CsvFileTest, SkipsMalformedRowsOnRequest) {
  for (const char* row : {"a,1,2,", "\"a\"b,1,2"}) {
    EXPECT_EQ(Read(absl::StrCat("id,lat,lng\n", row, "\nb,1,2\nc,1,2"),
                   {.skip_bad_rows = true}),
              "b 1,2\nc 1,2\n");
  }
}

TEST(CsvFileTest, RejectsLocationColumnsThatDisagree) {
  const std::string head = "lat,lng,geom\n1.5,2.5,POINT (";
  EXPECT_THAT(Read(head + "2.5 1.5)"), StartsWith("1 1.5,2.5 geom="));
  EXPECT_THAT(
      Read(head + "7 8)"),
      HasSubstr(
          "'lat' and 'lng' put a row at 1.5,2.5, but 'geom' puts it at 8,7"));
  EXPECT_EQ(Read(head + "7 8)", {.location = "geom"}),
            "1 8,7 lat=1.5 lng=2.5\n");
  EXPECT_THAT(Read("X,Y,geom\n29433,29089,POINT (7 8)"), StartsWith("1 8,7 "));
  EXPECT_THAT(Read("lat,latitude,lng\n1.5,1°30'N,2"), StartsWith("1 1.5,2 "));
}

TEST(CsvFileTest, ReportsProjectedAndSwappedCoordinates) {
  for (const char* bytes :
       {"X,Y\n437061,4471685", "wkt\nSRID=3857;POINT(5 6)",
        R"({"features":[],"crs":{"properties":{"name":"EPSG:3414"}}})"}) {
    EXPECT_THAT(Read(bytes), HasSubstr("projected")) << bytes;
  }
  const std::string sydney =
      R"({"type":"Point","coordinates":[-33.87,151.21]})";
  EXPECT_THAT(Read(sydney), HasSubstr("--swap"));
  EXPECT_EQ(Read(sydney, {.swap = true}), "1 -33.87,151.21\n");
  const std::string new_york = "lat,lng\n-73.97,40.8\n-73.86,40.75\n";
  EXPECT_THAT(Notices(new_york), HasSubstr("may be swapped"));
  EXPECT_THAT(Notices(new_york, {.swap = true}), Not(HasSubstr("swapped")));
}

TEST(CsvFileTest, ReportsSkippedRowsAndGeneratedIds) {
  const std::string bytes =
      "id,lat,lng\na,1,2\nb,,\n,3,4\nc,north,2\nd,NA,NA\n";
  EXPECT_THAT(Read(bytes), StartsWith("line 5: "));
  EXPECT_EQ(Read(bytes, {.skip_bad_rows = true}), "a 1,2\nrow-3 3,4\n");
  EXPECT_THAT(Notices(bytes, {.skip_bad_rows = true}),
              AllOf(HasSubstr("for 1 row (line 4) with none"),
                    HasSubstr("2 rows (lines 3, 6) with no coordinates"),
                    HasSubstr("Skipped 1 row (line 5)"), HasSubstr("'north'")));
  EXPECT_THAT(Read("lat,lng\n91,0\n", {.skip_bad_rows = true}),
              StartsWith("no row is good; line 2"));
  EXPECT_EQ(Read("n,lat,lng\na,,\n"), "no row has coordinates");
  EXPECT_THAT(Notices("n,lat,lng\n1,0,0\n2,0,0\nn/a,0,0\n"),
              HasSubstr("'n' is text, not numbers, because line 4 has 'n/a'"));
  EXPECT_THAT(Notices("n,lat,lng\na,1,1\nTotal,1,1\n"),
              HasSubstr("(line 3) may be a total"));
}

TEST(CsvFileTest, TakesALeadingKeyForTheIdOnlyIfItIsUnique) {
  EXPECT_EQ(Read("PK,lat,lng\n07,1,2\n08,1,2"), "07 1,2\n08 1,2\n");
  EXPECT_EQ(Read("zone_id,lat,lng\n7,1,2\n7,1,2"),
            "1 1,2 zone_id=7\n2 1,2 zone_id=7\n");
}

TEST(CsvFileTest, TakesColumnNamesFromTheHeaderOption) {
  const std::string bytes = "Paris,48.85,2.35\nLyon,45.76,4.84\n";
  EXPECT_THAT(Read(bytes), HasSubstr("--header"));
  EXPECT_EQ(Read(bytes, {.header = {"id", "lat", "lng"}}),
            "Paris 48.85,2.35\nLyon 45.76,4.84\n");
  EXPECT_THAT(Read("Paris,POINT (2 48)\nLyon,POINT (4 45)\n"),
              HasSubstr("--header"));
}

}  // namespace
}  // namespace nigh::files
