// The administrative commands: ping, status, verify, backup and repack.

#include <array>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/time/clock.h"
#include "base/status_macros.h"
#include "clients/cli/commands/commands.h"
#include "clients/cli/output/result_writer.h"
#include "clients/cli/packing_flags.h"
#include "clients/files/numbers.h"

namespace nigh::cli {
namespace {

using files::FormatCount;

std::string FormatBytes(uint64_t bytes) {
  constexpr std::array kUnits = {"KiB", "MiB", "GiB", "TiB"};
  if (bytes < 1024) return absl::StrCat(bytes, " B");
  size_t unit = 0;
  double value = static_cast<double>(bytes) / 1024;
  for (; value >= 1024 && unit + 1 < kUnits.size(); ++unit) value /= 1024;
  return absl::StrFormat("%.1f %s", value, kUnits[unit]);
}

class Ping final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.Verb("ping", "Check that the server answers, and time it",
                {"--timeout 2s"});
  }

  absl::Status Run(Client& client, Console& console) override {
    // The first call also connects, so only the second is timed.
    RETURN_IF_ERROR(client.Ping());
    const absl::Time start = absl::Now();
    RETURN_IF_ERROR(client.Ping());
    const double seconds = absl::ToDoubleSeconds(absl::Now() - start);
    return PrintRecord(console,
                       absl::StrFormat("Answered in %.2f ms.", 1e3 * seconds),
                       {Field::Number("elapsed", seconds)});
  }
};

Fields StoreFields(const v1::GetStatusResponse& status) {
  const std::string& failure = status.write_failure();
  return {
      Field::Text("version", status.version())
          .WithTableText(absl::StrCat(status.version(), " (storage format ",
                                      status.format_version(), ")")),
      Field::Count("format_version", status.format_version()).HiddenInTable(),
      Field::Text("writes",
                  failure.empty() ? "accepted" : "refused: " + failure),
      Field::Count("collections", status.collection_count()),
      Field::Count("points", status.point_count()),
      Field::Count("revision", status.revision()),
      Field::Count("checkpoint", status.checkpoint_revision())
          .WithTableText(absl::StrCat(status.checkpoint_revision(), ", and ",
                                      FormatBytes(status.log_bytes()),
                                      " of log since")),
      Field::Count("log_bytes", status.log_bytes()).HiddenInTable(),
      Field::TableOnly(
          "cache", absl::StrCat(FormatBytes(status.cache_bytes()), " of ",
                                FormatBytes(status.cache_capacity_bytes()))),
      Field::Count("cache_bytes", status.cache_bytes()).HiddenInTable(),
      Field::Count("cache_capacity_bytes", status.cache_capacity_bytes())
          .HiddenInTable(),
      Field::TableOnly("catalog", FormatBytes(status.catalog_file_bytes())),
      Field::Count("catalog_bytes", status.catalog_file_bytes())
          .HiddenInTable()};
}

Fields DiskFields(const v1::GetStatusResponse& status, int number) {
  const v1::DiskStatus& disk = status.disks(number);
  return {Field::Count("disk", number), Field::Count("pages", disk.pages()),
          Field::Count("size", disk.file_bytes())
              .WithTableText(FormatBytes(disk.file_bytes())),
          Field::Text("directory", disk.directory())};
}

Fields ClusterFields(const v1::ClusterStatus& cluster) {
  Field lag = Field::TableOnly("lag", "unknown");
  if (cluster.has_lag()) {
    const double seconds = static_cast<double>(cluster.lag().seconds()) +
                           1e-9 * cluster.lag().nanos();
    lag = Field::Number("lag", seconds)
              .WithTableText(absl::StrFormat("at most %.2f s", seconds));
  }
  return {Field::Text("cluster", cluster.name()),
          Field::Text("etcd", cluster.etcd_member()), lag,
          Field::Count("lag_entries", cluster.lag_entries()).HiddenInTable()};
}

// Nests `rows` in one field of the structured output. The table format leaves
// this field out, and uses PrintTable instead.
Field ListField(std::string name, const std::vector<Fields>& rows) {
  Field list_field = {.name = std::move(name)};
  auto& list = *list_field.value.emplace().mutable_list_value();
  for (const Fields& row : rows) {
    auto& members =
        *list.add_values()->mutable_struct_value()->mutable_fields();
    for (const Field& field : row) {
      if (field.value) members[field.name] = *field.value;
    }
  }
  return list_field;
}

absl::Status PrintTable(const std::vector<Fields>& rows, Console& console) {
  if (rows.empty() || console.format() != Format::kTable)
    return absl::OkStatus();
  console.Print("");
  const std::unique_ptr<ResultWriter> writer = MakeResultWriter(console);
  for (const Fields& row : rows) RETURN_IF_ERROR(writer->Add({.fields = row}));
  return writer->Finish();
}

class Status final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.Verb("status", "Show the state of the store and its disks",
                {"--server 127.0.0.1:7447"});
  }

  absl::Status Run(Client& client, Console& console) override {
    ASSIGN_OR_RETURN(const v1::GetStatusResponse status, client.GetStatus({}));
    Fields fields = StoreFields(status);
    std::vector<Fields> disks;
    disks.reserve(status.disks_size());
    for (int i = 0; i < status.disks_size(); ++i)
      disks.push_back(DiskFields(status, i));
    fields.push_back(ListField("disks", disks));
    std::vector<Fields> servers;
    for (const auto& server : status.cluster().servers()) {
      servers.push_back({Field::Text("server", server.address()),
                         Field::Count("revision", server.revision())});
    }
    if (status.has_cluster()) {
      for (Field& field : ClusterFields(status.cluster()))
        fields.push_back(std::move(field));
      fields.push_back(ListField("servers", servers));
    }
    RETURN_IF_ERROR(PrintRecord(console, 13, fields));
    RETURN_IF_ERROR(PrintTable(disks, console));
    return PrintTable(servers, console);
  }
};

class Verify final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.Verb("verify", "Check the stored data for damage",
                {"--server 127.0.0.1:7447", "cities"});
    syntax.Argument("COLLECTION", "Check only this collection", collection_);
  }

  absl::Status Run(Client& client, Console& console) override {
    v1::VerifyRequest request;
    request.set_collection(collection_.value_or(""));
    ASSIGN_OR_RETURN(const v1::VerifyResponse found, client.Verify(request));
    Field problems = {.name = "problems"};
    auto& list = *problems.value.emplace().mutable_list_value();
    const bool is_table = console.format() == Format::kTable;
    for (const std::string& problem : found.problems()) {
      list.add_values()->set_string_value(problem);
      if (is_table) console.Print(problem);
    }
    if (!is_table || found.problem_count() == 0) {
      RETURN_IF_ERROR(PrintRecord(
          console,
          absl::StrCat("Revision ", found.revision(), " is sound: ",
                       FormatCount(found.points_checked(), "point"), " in ",
                       FormatCount(found.pages_checked(), "page"), "."),
          {Field::Count("revision", found.revision()),
           Field::Count("points", found.points_checked()),
           Field::Count("pages", found.pages_checked()),
           Field::Count("problem_count", found.problem_count()), problems}));
    }
    if (found.problem_count() == 0) return absl::OkStatus();
    return absl::DataLossError(
        absl::StrCat("found ", FormatCount(found.problem_count(), "problem"),
                     "; restore a backup, as docs/recovery.md describes"));
  }

 private:
  std::optional<std::string> collection_;
};

class Backup final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.Verb("backup", "Copy the store into the server's --backup-dir",
                {"before-upgrade"});
    syntax.Argument("NAME",
                    "The new directory's name: letters, digits, '_' and '-'",
                    name_);
  }

  absl::Status Run(Client& client, Console& console) override {
    v1::BackupRequest request;
    request.set_name(name_);
    ASSIGN_OR_RETURN(const v1::BackupResponse backup, client.Backup(request));
    return PrintRecord(console,
                       absl::StrCat("Backed up revision ", backup.revision(),
                                    " to ", backup.directory(), "."),
                       {Field::Text("directory", backup.directory()),
                        Field::Count("revision", backup.revision())});
  }

 private:
  std::string name_;
};

class Repack final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.Verb("repack", "Rebuild a collection's index across all the disks",
                {"cities", "cities --leaf-capacity 64"});
    syntax.Argument("COLLECTION", "The collection to rebuild", collection_);
    packing_.Declare(syntax);
  }

  absl::Status Run(Client& client, Console& console) override {
    v1::RepackRequest request;
    request.set_collection(collection_);
    RETURN_IF_ERROR(packing_.Fill(request));
    ASSIGN_OR_RETURN(const v1::RepackResponse response, client.Repack(request));
    const auto& pages = response.collection().pages_per_disk();
    return PrintRecord(
        console,
        absl::StrCat("Repacked '", collection_,
                     "'. Pages per disk: ", absl::StrJoin(pages, " "), "."),
        {Field::Text("collection", collection_),
         Field::Counts("pages_per_disk", pages)});
  }

 private:
  std::string collection_;
  PackingFlags packing_;
};

}  // namespace

std::unique_ptr<Command> MakePing() { return std::make_unique<Ping>(); }
std::unique_ptr<Command> MakeStatus() { return std::make_unique<Status>(); }
std::unique_ptr<Command> MakeVerify() { return std::make_unique<Verify>(); }
std::unique_ptr<Command> MakeBackup() { return std::make_unique<Backup>(); }
std::unique_ptr<Command> MakeRepack() { return std::make_unique<Repack>(); }

}  // namespace nigh::cli
