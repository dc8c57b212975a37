#include "clients/files/id_source.h"

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/hash/hash.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "clients/files/names.h"

namespace nigh::files {
namespace {

constexpr size_t kSampleRows = 10'000;
constexpr size_t kMaxNames = 20'000;

// The column names of the first rows, and hashes of the values in the columns
// that are named like ids.
struct Sample {
  void Add(const Row& row) {
    ++rows;
    has_own_ids = has_own_ids || !row.id.empty();
    for (const Cell& cell : row.cells) {
      if (cell.is_property || names.size() == kMaxNames) continue;
      const auto [slot, is_new] = values.try_emplace(cell.name);
      if (is_new) names.push_back(cell.name);
      auto& seen = slot->second;
      if (is_new && MatchId(cell.name) != NameMatch::kNone) seen.emplace();
      if (seen && !cell.text.empty()) seen->insert(absl::HashOf(cell.text));
    }
  }

  // Returns true if the column is named like an id and differs in every row.
  bool IsUnique(const std::string& name) const {
    const auto& seen = values.at(name);
    return seen && seen->size() == rows;
  }

  size_t rows = 0;
  bool has_own_ids = false;
  Names names;
  absl::flat_hash_map<std::string, std::optional<absl::flat_hash_set<size_t>>>
      values;
};

absl::StatusOr<Sample> TakeSample(RowSource& rows) {
  RETURN_IF_ERROR(rows.Rewind());
  Sample sample;
  for (size_t i = 0; i < kSampleRows; ++i) {
    Row row;
    // Ignore a read error here. The full pass reports it in order, after any
    // bad row that precedes it.
    if (!rows.Next(row).value_or(false)) break;
    if (row.problem.empty() && !row.geometry.points.empty()) sample.Add(row);
  }
  return sample;
}

}  // namespace

absl::StatusOr<IdSource> IdSource::Choose(RowSource& rows,
                                          const FileOptions& options) {
  if (options.number_rows) return IdSource(Kind::kRowNumbers);
  ASSIGN_OR_RETURN(const Sample sample, TakeSample(rows));
  const Names& names = sample.names;
  if (!options.id.empty()) {
    const absl::StatusOr<size_t> i = FindColumn(names, "--id", options.id);
    if (i.ok()) return IdSource(Kind::kColumn, names[*i]);
    if (sample.rows == 0) return IdSource(Kind::kColumn, options.id);
    if (!sample.has_own_ids || options.id != "id") return i.status();
  }
  if (sample.has_own_ids) return IdSource(Kind::kFormat);

  const std::vector<size_t> best = BestMatches(names, MatchId);
  if (best.empty()) return IdSource(Kind::kRowNumbers);
  // A name like "zone_id" is usually a foreign key, unless it is the first
  // column.
  if (MatchId(names[best[0]]) == NameMatch::kWeak) {
    return best[0] == 0 && sample.IsUnique(names[0])
               ? IdSource(Kind::kColumn, names[0])
               : IdSource(Kind::kRowNumbers);
  }
  const auto unique = std::ranges::find_if(
      best, [&](size_t i) { return sample.IsUnique(names[i]); });
  if (unique != best.end()) return IdSource(Kind::kColumn, names[*unique]);
  if (best.size() == 1) return IdSource(Kind::kColumn, names[best[0]]);
  return absl::InvalidArgumentError(
      absl::StrCat("the columns '", names[best[0]], "' and '", names[best[1]],
                   "' are equally likely; choose one with --id"));
}

std::string IdSource::Take(Row& row) const {
  if (kind_ == Kind::kFormat) return std::move(row.id);
  std::string id;
  const auto cell = std::ranges::find_if(row.cells, [&](const Cell& other) {
    return !other.is_property && other.name == column_;
  });
  if (kind_ == Kind::kColumn && cell != row.cells.end()) {
    id = std::move(cell->text);
    row.cells.erase(cell);
  }
  // If the format's own id is not used, keep it as a property.
  if (!row.id.empty() &&
      std::ranges::find(row.cells, "id", &Cell::name) == row.cells.end())
    row.cells.push_back({.name = "id", .text = row.id, .is_property = true});
  return id;
}

std::string IdSource::Describe() const {
  if (kind_ == Kind::kRowNumbers) return "Ids from row numbers";
  return absl::StrCat("Ids from '", kind_ == Kind::kFormat ? "id" : column_,
                      "'");
}

}  // namespace nigh::files
