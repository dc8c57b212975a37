#include "clients/cli/notation.h"

#include "gtest/gtest.h"

#include <string>

namespace nigh::cli {
namespace {

Notation Globe() { return Notation(v1::CollectionConfig()); }

Notation Cartesian3D() {
  v1::CollectionConfig config;
  config.set_space(v1::SPACE_CARTESIAN);
  config.set_dimensions(3);
  return Notation(config);
}

std::string Reprint(const Notation& notation, const char* text) {
  const auto location = notation.ParseLocation(text);
  return location.ok() ? FormatLocation(*location) : "refused";
}

TEST(NotationTest, LocationsReadBackExactly) {
  EXPECT_EQ(Reprint(Globe(), "-33.9,151.2"), "-33.9,151.2");
  EXPECT_EQ(Reprint(Globe(), " +90, -180 "), "90,-180");
  EXPECT_EQ(Reprint(Cartesian3D(), "1e5,-.5,0.30000000000000004"),
            "100000,-0.5,0.30000000000000004");
}

TEST(NotationTest, RejectsInvalidLocations) {
  for (const char* text :
       {"", "1", "1,", "1,2,3", "1,x,2", "nan,0", "151.2,-33.9", "0,181"}) {
    EXPECT_EQ(Reprint(Globe(), text), "refused") << text;
  }
  EXPECT_EQ(Reprint(Cartesian3D(), "1,2"), "refused");
}

TEST(NotationTest, ReadsUnitsOnTheGlobeOnly) {
  EXPECT_EQ(Globe().ParseDistance("500").value_or(-1), 500);
  EXPECT_EQ(Globe().ParseDistance("500m").value_or(-1), 500);
  EXPECT_EQ(Globe().ParseDistance("2.5 KM").value_or(-1), 2500);
  EXPECT_EQ(Globe().ParseDistance("1mi").value_or(-1), 1609.344);
  EXPECT_EQ(Cartesian3D().ParseDistance("0").value_or(-1), 0);
  EXPECT_FALSE(Cartesian3D().ParseDistance("2km").ok());
}

TEST(NotationTest, RejectsInvalidDistances) {
  for (const char* text : {"km", "-1m", "1,5km", "2cm", "inf"}) {
    EXPECT_FALSE(Globe().ParseDistance(text).ok()) << text;
  }
}

TEST(NotationTest, RoundsDistancesForReading) {
  EXPECT_EQ(Globe().FormatDistance(850.04), "850.0 m");
  EXPECT_EQ(Globe().FormatDistance(999.96), "1.00 km");
  EXPECT_EQ(Cartesian3D().FormatDistance(1.0 / 3), "0.3333333");
}

}  // namespace
}  // namespace nigh::cli
