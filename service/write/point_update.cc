#include "service/write/point_update.h"

#include <algorithm>
#include <functional>

#include <protozero/pbf_reader.hpp>
#include <protozero/pbf_writer.hpp>
#include "index/tree/point_list.h"
#include "index/tree/record.h"
#include "index/tree/well_formed.h"
#include "service/collection/config.h"
#include "service/collection/filter.h"
#include "service/collection/point_changes.h"

namespace nigh {
namespace {

// An item is in protobuf's wire format, with these fields. The id comes first.
enum ItemField : uint8_t { kId = 1, kLocation, kSet, kUnset, kCondition };

constexpr auto kBytes = protozero::pbf_wire_type::length_delimited;
constexpr protozero::pbf_tag_type kStructEntry = 1;
constexpr protozero::pbf_tag_type kEntryKey = 1;
constexpr protozero::pbf_tag_type kEntryValue = 2;

protozero::pbf_reader ReaderOf(absl::string_view bytes) {
  return {bytes.data(), bytes.size()};
}

absl::string_view TakeBytes(protozero::pbf_reader& reader) {
  if (reader.wire_type() != kBytes)
    throw protozero::unknown_pbf_wire_type_exception();
  const protozero::data_view view = reader.get_view();
  return {view.data(), view.size()};
}

void AddBytes(protozero::pbf_tag_type field, absl::string_view bytes,
              std::string& out) {
  protozero::pbf_writer(out).add_bytes(field, bytes.data(), bytes.size());
}

size_t DegreeBytes(Space space) {
  return space.is_globe() ? 2 * sizeof(double) : 0;
}

std::optional<double> NumberIn(absl::string_view value) {
  return Property({value.data(), value.size()}).number();
}

}  // namespace

PointUpdate PointUpdate::Parse(absl::string_view item) {
  PointUpdate update = {.id = IdOf(item)};
  for (protozero::pbf_reader fields = ReaderOf(item); fields.next();) {
    switch (fields.tag_and_type()) {
      case protozero::tag_and_type(kLocation, kBytes):
        update.location = TakeBytes(fields);
        break;
      case protozero::tag_and_type(kSet, kBytes):
        update.set = TakeBytes(fields);
        break;
      case protozero::tag_and_type(kUnset, kBytes):
        update.unset.push_back(TakeBytes(fields));
        break;
      case protozero::tag_and_type(kCondition,
                                   protozero::pbf_wire_type::varint):
        update.condition = fields.get_uint32();
        break;
      default:
        fields.skip();
    }
  }
  return update;
}

absl::string_view PointUpdate::IdOf(absl::string_view item) {
  protozero::pbf_reader fields = ReaderOf(item);
  return fields.next() ? TakeBytes(fields) : "";
}

void PointUpdate::AppendTo(PointUpdates& updates) const {
  std::string& items = *updates.mutable_items();
  const size_t start = items.size();
  AppendValue(items, uint32_t{0});
  AddBytes(kId, id, items);
  if (!location.empty()) AddBytes(kLocation, location, items);
  if (!set.empty()) AddBytes(kSet, set, items);
  for (const absl::string_view key : unset) AddBytes(kUnset, key, items);
  if (condition > 0)
    protozero::pbf_writer(items).add_uint32(kCondition, condition);
  const auto size =
      static_cast<uint32_t>(items.size() - start - sizeof(uint32_t));
  std::memcpy(&items[start], &size, sizeof(size));
}

// An update is sound if it would create a sound point.
bool IsWellFormed(const PointUpdates& updates) {
  if (!IsValidSpace(updates.space())) return false;
  const Space space = SpaceOf(updates.space());
  const std::string origin(
      space.dimensions() * sizeof(double) + DegreeBytes(space), 0);
  PointUpdater updater(updates, space);
  const auto is_sound = [&](PointUpdate update) {
    if (update.location.empty()) update.location = origin;
    PointUpdater::ListMembers(update.set, updater.set_);
    for (const PointUpdater::Member& member : updater.set_)
      NumberIn(member.value);
    return !update.id.empty() && update.id.size() <= kMaxIdBytes &&
           update.location.size() == origin.size() &&
           std::cmp_less_equal(update.condition, updates.conditions_size()) &&
           std::ranges::is_sorted(update.unset) &&
           std::ranges::is_sorted(updater.set_, {},
                                  &PointUpdater::Member::key) &&
           (!updater.Compose(update, "") ||
            IsWellFormedRow(updater.row_, space, /*has_payload=*/true));
  };
  try {
    bool are_all_sound = true;
    return ForEachItem(updates.items(),
                       [&](absl::string_view item) {
                         are_all_sound &= is_sound(PointUpdate::Parse(item));
                       }) &&
           are_all_sound;
  } catch (const protozero::exception&) {
    return false;
  }
}

PointUpdater::PointUpdater(const PointUpdates& updates, Space space)
    : updates_(updates),
      space_(space),
      expiry_(updates.has_expires_at()
                  ? updates.expires_at().SerializeAsString()
                  : ""),
      conditions_(updates.conditions_size()) {}

v1::UpdateOutcome PointUpdater::Apply(const PointUpdate& update,
                                      absl::string_view row,
                                      absl::string_view& new_row) {
  ListMembers(update.set, set_);
  if (row.empty()) {
    if (!updates_.create() || update.location.empty())
      return v1::UPDATE_OUTCOME_NOT_FOUND;
  } else {
    const Attributes point(PointList::RecordOf(row, space_.dimensions()),
                           space_);
    if (IsStale(point)) return v1::UPDATE_OUTCOME_STALE;
    if (!Passes(update.condition, point))
      return v1::UPDATE_OUTCOME_CONDITION_FAILED;
  }
  if (!Compose(update, row)) return v1::UPDATE_OUTCOME_TOO_LARGE;
  new_row = row_;
  return row.empty() ? v1::UPDATE_OUTCOME_CREATED : v1::UPDATE_OUTCOME_UPDATED;
}

void PointUpdater::ListMembers(absl::string_view properties,
                               std::vector<Member>& members) {
  members.clear();
  for (protozero::pbf_reader entries = ReaderOf(properties); entries.next();) {
    Member& member = members.emplace_back();
    member.entry = TakeBytes(entries);
    for (protozero::pbf_reader parts = ReaderOf(member.entry); parts.next();) {
      const protozero::pbf_tag_type field = parts.tag();
      const absl::string_view bytes = TakeBytes(parts);
      if (field == kEntryKey) member.key = bytes;
      if (field == kEntryValue) member.value = bytes;
    }
  }
}

const PointUpdater::Member* PointUpdater::FindSet(absl::string_view key) const {
  const auto found = std::ranges::lower_bound(set_, key, {}, &Member::key);
  return found != set_.end() && found->key == key ? &*found : nullptr;
}

bool PointUpdater::IsStale(const Attributes& point) const {
  if (updates_.newer_by().empty()) return false;
  const Member* reported = FindSet(updates_.newer_by());
  const std::optional<Property> stored = point.Find(updates_.newer_by());
  // An empty optional is less than any number.
  return reported != nullptr && stored &&
         stored->number() >= NumberIn(reported->value);
}

bool PointUpdater::Passes(uint32_t condition, const Attributes& point) {
  if (condition == 0) return true;
  Predicate::Ptr& predicate = conditions_[condition - 1];
  if (!predicate)
    predicate =
        ToPredicate(updates_.conditions(static_cast<int>(condition - 1)));
  return predicate->Matches(point);
}

bool PointUpdater::Compose(const PointUpdate& update, absl::string_view row) {
  const size_t position_bytes = space_.dimensions() * sizeof(double);
  absl::string_view position = update.location.substr(0, position_bytes);
  absl::string_view degrees =
      absl::ClippedSubstr(update.location, position_bytes);
  absl::string_view record;
  absl::string_view fields;
  if (!row.empty()) {
    record = row.substr(position_bytes);
    fields = RecordFields(record, space_);
    if (update.location.empty()) {
      position = row.substr(0, position_bytes);
      degrees = RecordPayload(record).substr(0, DegreeBytes(space_));
    }
  }
  row_.assign(position.data(), position.size());
  row_.push_back(static_cast<char>(update.id.size() - 1));
  row_.append(update.id.data(), update.id.size());
  row_.append(degrees.data(), degrees.size());

  const bool changes_properties = !update.set.empty() || !update.unset.empty();
  if (!changes_properties && !updates_.has_expires_at()) {
    row_.append(fields.data(), fields.size());
    return true;
  }
  if (changes_properties) {
    const absl::string_view properties = MergeProperties(
        update, row.empty() ? "" : Attributes(record, space_).properties());
    if (properties.size() > kMaxPropertiesBytes) return false;
    if (!properties.empty())
      AddBytes(Attributes::kProperties, properties, row_);
  }
  for (protozero::pbf_reader old = ReaderOf(fields);;) {
    const char* start = old.data().data();
    if (!old.next()) break;
    const bool is_replaced =
        (old.tag() == Attributes::kProperties && changes_properties) ||
        (old.tag() == Attributes::kExpiresAt && updates_.has_expires_at());
    old.skip();
    if (!is_replaced) row_.append(start, old.data().data());
  }
  if (updates_.has_expires_at())
    AddBytes(Attributes::kExpiresAt, expiry_, row_);
  return true;
}

// The result is in order of key if `old` is.
absl::string_view PointUpdater::MergeProperties(const PointUpdate& update,
                                                absl::string_view old) {
  ListMembers(old, kept_);
  properties_.clear();
  auto next_set = set_.begin();
  for (const Member& member : kept_) {
    for (; next_set != set_.end() && next_set->key < member.key; ++next_set)
      AddBytes(kStructEntry, next_set->entry, properties_);
    if (!FindSet(member.key) &&
        !std::ranges::binary_search(update.unset, member.key))
      AddBytes(kStructEntry, member.entry, properties_);
  }
  for (; next_set != set_.end(); ++next_set)
    AddBytes(kStructEntry, next_set->entry, properties_);
  return properties_;
}

}  // namespace nigh
