#include "clients/cli/output/table.h"

#include "gmock/gmock.h"
#include "gtest/gtest.h"

#include <algorithm>
#include <sstream>
#include <string>
#include <vector>

#include "clients/cli/output/console.h"
#include "clients/cli/output/point_row.h"
#include "clients/cli/output/text.h"
#include "clients/files/numbers.h"

namespace nigh::cli {
namespace {

using files::FormatCount;
using ::testing::EndsWith;

std::string Render(const std::vector<TableRow>& rows, bool flush = true) {
  std::ostringstream out;
  Console console(out, out);
  Table table(console);
  absl::Status status;
  for (const TableRow& row : rows) status.Update(table.Add(row));
  if (flush) status.Update(table.Flush());
  return status.ok() ? out.str() : status.ToString();
}

TEST(TableTest, AlignsByDisplayWidth) {
  const auto row = [](const char* name, const char* size) {
    return TableRow{{.column = "name", .text = name},
                    {.column = "n", .text = size, .numeric = true}};
  };
  EXPECT_EQ(
      Render({row("東京都", "1"), row("Sa\u0303o", "20"), row("\n", "300")}),
      "name      n\n"
      "東京都    1\n"
      "Sa\u0303o      20\n"
      "\\n      300\n");
}

TEST(TableTest, BuffersAtMostOneBlock) {
  const std::vector rows(2 * Table::kBlockRows + 1,
                         TableRow{{.column = "a", .text = "x"}});
  EXPECT_EQ(std::ranges::count(Render(rows, /*flush=*/false), '\n'),
            1 + 2 * Table::kBlockRows);
}

TEST(TableTest, RepeatsTheHeadingsForANewColumn) {
  std::vector rows(Table::kBlockRows, TableRow{{.column = "a", .text = "x"}});
  rows.push_back({{.column = "a", .text = "y"}, {.column = "b", .text = "z"}});
  EXPECT_THAT(Render(rows), EndsWith("x\n\na  b\ny  z\n"));
}

TEST(TableTest, FailsWhenItCannotWrite) {
  std::ostream closed(nullptr);
  Console console(closed, closed);
  EXPECT_FALSE(Table(console).Flush().ok());
}

TEST(TableTest, ShowsEveryFieldOfAPoint) {
  v1::Point point;
  point.set_id("p");
  point.mutable_location()->add_coords(1.5);
  point.mutable_active_from()->set_seconds(0);
  auto& fields = *point.mutable_properties()->mutable_fields();
  fields["name"].set_string_value("Fair");
  fields["id"].set_number_value(100000);
  fields["tags"].mutable_list_value()->add_values()->set_bool_value(true);
  EXPECT_EQ(Render({PointRow({}, point)}),
            "id  location  active_from           name      id  tags\n"
            "p   1.5       1970-01-01T00:00:00Z  Fair  100000  [true]\n");
}

TEST(ConsoleTest, ClearsItsProgressBarAndDrawsNoneForAPipe) {
  for (const bool is_terminal : {true, false}) {
    std::ostringstream out;
    Console console(out, out, is_terminal);
    console.ShowProgress("Sending", 0.1);
    console.Print("Done.");
    EXPECT_EQ(out.str(), is_terminal ? "\r\x1B[KSending  [###                  "
                                       "         ]  10%\r\x1B[KDone.\n"
                                     : "Done.\n");
  }
}

TEST(TextTest, EscapesControlCharacters) {
  EXPECT_EQ(Printable("\x1B[2J\r\t\x7F"), R"(\x1b[2J\x0d\t\x7f)");
  EXPECT_EQ(Printable("\u009B\u2028\xFF"), R"(\u009b\u2028\xff)");
  EXPECT_EQ(Printable("Zürich 🚲"), "Zürich 🚲");
}

TEST(TextTest, FormatsCounts) {
  EXPECT_EQ(FormatCount(1, "row"), "1 row");
  EXPECT_EQ(FormatCount(999, "row"), "999 rows");
  EXPECT_EQ(FormatCount(1234567, "row"), "1,234,567 rows");
}

}  // namespace
}  // namespace nigh::cli
