#include "service/cluster/replica.h"

#include <openssl/crypto.h>
#include <openssl/sha.h>

#include <array>
#include <atomic>
#include <optional>
#include <thread>
#include <utility>

#include "absl/time/clock.h"
#include "base/pause.h"
#include "base/status_macros.h"
#include "index/query/lookup/expired.h"
#include "service/cluster/enrolment.h"
#include "service/cluster/follower.h"
#include "service/cluster/keeper.h"
#include "service/cluster/large_write.h"
#include "service/cluster/proposer.h"
#include "service/cluster/room.h"
#include "service/collection/expirer.h"
#include "service/log.h"

namespace nigh::cluster {
namespace {

// The server that proposed the last expiry proposes the next. The others give
// it this long, so that they seldom all do.
constexpr absl::Duration kExpiryGrace = absl::Milliseconds(400);
constexpr size_t kIdsInOneExpiry = 8192;

std::string WriteIdOf(absl::string_view name) {
  if (name.empty()) return "";
  std::array<unsigned char, SHA256_DIGEST_LENGTH> digest;
  SHA256(reinterpret_cast<const unsigned char*>(name.data()), name.size(),
         digest.data());
  return {digest.begin(), digest.begin() + kNameBytes};
}

bool FitsInOneCommand(const PointChanges& changes) {
  size_t bytes =
      changes.upserts.bytes() + changes.upserts.size() * LargeWrite::Framed(0);
  for (const std::string& id : changes.deletions)
    bytes += LargeWrite::Framed(id.size());
  return bytes <= kFullCommandBytes;
}

class EtcdReplica final : public Replica {
 public:
  EtcdReplica(Store& store, Options options, Charter charter, Position position)
      : store_(store),
        options_(std::move(options)),
        charter_(std::move(charter)),
        progress_(options_, std::move(position)),
        follower_(store_, log_, charter_, options_, progress_, Listener()),
        tending_([this](const std::stop_token& stop) { Tend(stop); }) {}

  ~EtcdReplica() override { Close(); }

  void Close() override {
    const absl::Status stopping = absl::CancelledError("it is stopping");
    tending_.request_stop();
    etcd_.Close();
    tending_ = {};
    progress_.Note(Progress::kSurveying, stopping);
    proposer_.GiveUp(stopping);
  }

  absl::Status AwaitReady(const std::stop_token& stop) {
    const absl::Time late = absl::Now() + options_.patience();
    while (true) {
      const Standing now = standing();
      if (absl::IsFailedPrecondition(now.trouble)) return now.trouble;
      // Stale answers are better than none, but no data is not an answer.
      if (now.is_current ||
          (!now.trouble.ok() && !now.is_copying && absl::Now() > late &&
           store_.snapshot()->revision > 0))
        break;
      if (!Pause(absl::Milliseconds(10), stop)) return CheckWanted(stop);
    }
    store_.publisher().SetStalled(!progress_.trouble().ok());
    expirer_ = std::make_unique<Expirer>(
        store_.publisher(), std::bind_front(&EtcdReplica::Expire, this),
        [this] {
          return absl::Now() -
                 (leads_expiry_ ? absl::ZeroDuration() : kExpiryGrace);
        });
    return absl::OkStatus();
  }

  const std::string& cluster_name() const override { return options_.name; }
  Standing standing() const override { return progress_.standing(); }
  std::string etcd_member() const override { return etcd_.member(); }

  bool IsPeer(absl::string_view secret) const override {
    return secret.size() == charter_.secret().size() &&
           CRYPTO_memcmp(secret.data(), charter_.secret().data(),
                         secret.size()) == 0;
  }

  bool is_shared() const override { return true; }

  absl::Status CatchUp(absl::Duration timeout,
                       const std::stop_token& stop) override {
    const absl::Time deadline = absl::Now() + timeout;
    std::optional<uint64_t> entries;
    do {
      RETURN_IF_ERROR(CheckWanted(stop));
      if (const absl::Status trouble = progress_.trouble(); !trouble.ok())
        return Refusal(trouble);
      if (!entries) {
        const auto survey = log_.TakeSurvey(progress_.applied());
        if (survey.ok()) entries = survey->entries;
      }
      if (progress_.Await(entries.value_or(UINT64_MAX),
                          options_.survey_interval()))
        return absl::OkStatus();
    } while (absl::Now() < deadline);
    return Refusal(absl::UnavailableError("it is behind the log"));
  }

  absl::StatusOr<CollectionPtr> Create(
      const Intent& intent, const v1::CollectionConfig& config) override {
    RETURN_IF_ERROR(
        proposer_.Run(NewCommand(Command::CREATE, intent, config)).status());
    return store_.snapshot()->Find(intent.collection);
  }

  absl::StatusOr<WriteResult> Drop(const Intent& intent) override {
    return proposer_.Run(NewCommand(Command::DROP, intent, {}));
  }

  void Write(Intent intent, PointChanges changes, Writer::Done done) override {
    Command command =
        NewCommand(Command::EDIT, intent, ConfigOf(changes.space));
    if (!FitsInOneCommand(changes)) {
      large_writes_.Schedule([this, command = std::move(command),
                              changes = std::move(changes),
                              done = std::move(done)]() mutable {
        done(WriteInParts(std::move(command), changes));
      });
      return;
    }
    Points& points = *command.mutable_points();
    for (size_t i = 0; i < changes.upserts.size(); ++i)
      points.add_rows(std::string(changes.upserts.row(i)));
    for (std::string& id : changes.deletions)
      points.add_deletions(std::move(id));
    proposer_.Submit(std::move(command), std::move(done));
  }

  absl::StatusOr<WriteResult> Import(const Intent& intent, IdSorter& points,
                                     bool replace,
                                     const std::stop_token& stop) override {
    Command command =
        NewCommand(Command::IMPORT, intent, ConfigOf(points.space()));
    command.set_replace(replace);
    const uint64_t carried =
        BytesCarriedOver(intent.collection, points, replace);
    RETURN_IF_ERROR(CheckRoomToPack(store_, points.bytes() + carried));
    LargeWrite write(proposer_, std::move(command), stop);
    RETURN_IF_ERROR(points.Sort());
    while (true) {
      ASSIGN_OR_RETURN(const absl::string_view row, points.Next());
      if (row.empty()) return write.Finish(store_.snapshot()->revision);
      RETURN_IF_ERROR(write.AddRow(row));
    }
  }

  absl::StatusOr<CollectionPtr> Repack(const Intent& intent,
                                       Store::Reconfigure reconfigure,
                                       const std::stop_token& stop) override {
    RETURN_IF_ERROR(CatchUp(absl::InfiniteDuration(), stop));
    ASSIGN_OR_RETURN(const CollectionPtr old,
                     store_.snapshot()->Find(intent.collection));
    RETURN_IF_ERROR(CheckRoomToPack(store_, old->tree.root.bytes));
    v1::CollectionConfig config = old->config;
    RETURN_IF_ERROR(reconfigure(config));
    RETURN_IF_ERROR(
        proposer_.Run(NewCommand(Command::REPACK, intent, config)).status());
    return store_.snapshot()->Find(intent.collection);
  }

  size_t backlog() const override { return proposer_.backlog(); }

 private:
  Follower::Listener Listener() {
    return {.applied =
                [this](std::vector<Outcome> outcomes) {
                  if (outcomes[0].kind == Command::EXPIRE)
                    leads_expiry_ = outcomes[0].origin == proposer_.origin();
                  proposer_.Answer(std::move(outcomes));
                },
            .skipped =
                [this] {
                  proposer_.GiveUp(
                      absl::UnavailableError("it fell behind the trimmed log"));
                },
            .abandoned =
                [this](const std::string& staging) {
                  Discard(staging, proposer_);
                }};
  }

  Command NewCommand(Command::Kind kind, const Intent& intent,
                     const v1::CollectionConfig& config) const {
    Command command;
    command.set_kind(kind);
    command.set_collection(intent.collection);
    command.set_write_id(WriteIdOf(intent.write_id));
    command.set_seen_revision(store_.snapshot()->revision);
    *command.mutable_config() = config;
    return command;
  }

  // What an import would pack besides its own points.
  uint64_t BytesCarriedOver(const std::string& name, IdSorter& points,
                            bool replace) const {
    const auto old = store_.snapshot()->Find(name);
    if (replace || !old.ok() || Store::FewBeside(points, (*old)->tree.size()))
      return 0;
    return (*old)->tree.root.bytes;
  }

  absl::StatusOr<WriteResult> WriteInParts(Command command,
                                           const PointChanges& changes) {
    LargeWrite write(proposer_, std::move(command));
    for (size_t i = 0; i < changes.upserts.size(); ++i)
      RETURN_IF_ERROR(write.AddRow(changes.upserts.row(i)));
    for (const std::string& id : changes.deletions)
      RETURN_IF_ERROR(write.AddDeletion(id));
    return write.Finish(store_.snapshot()->revision);
  }

  absl::Status Expire(const Collection& collection, absl::Time now) {
    Command command;
    command.set_kind(Command::EXPIRE);
    command.set_collection(collection.name);
    command.set_cutoff(absl::ToUnixMicros(now));
    *command.mutable_config() = ConfigOf(collection.tree.space);
    ASSIGN_OR_RETURN(std::vector<std::string> ids,
                     FindExpired(collection.tree, now, kIdsInOneExpiry));
    for (size_t bytes = 0; std::string & id : ids) {
      bytes += LargeWrite::Framed(id.size());
      if (bytes > kFullCommandBytes) break;
      command.mutable_points()->add_deletions(std::move(id));
    }
    return proposer_.Run(std::move(command)).status();
  }

  void Tend(const std::stop_token& stop) {
    absl::Status told;
    absl::Time expected = absl::Now();
    uint64_t applied = 0;
    do {
      keeper_.Tend(store_.snapshot()->revision);
      const Standing now = standing();
      store_.publisher().SetStalled(!now.trouble.ok());
      if (!now.trouble.ok()) proposer_.GiveUp(now.trouble);
      Tell(now.trouble, told);

      // A member may answer, and yet leave the watch without news.
      const uint64_t entries = progress_.applied().entries();
      if (std::exchange(applied, entries) != entries || now.lag_entries == 0 ||
          !now.trouble.ok() || !follower_.is_idle()) {
        expected = absl::Now();
      } else if (absl::Now() - expected > options_.patience()) {
        etcd_.LeaveMember();
        expected = absl::Now();
      }
    } while (Pause(options_.survey_interval(), stop));
  }

  static void Tell(const absl::Status& trouble, absl::Status& told) {
    if (absl::IsCancelled(trouble) || trouble.code() == told.code()) return;
    told = trouble;
    if (trouble.ok()) {
      Log(LogLevel::kInfo, "following the log again");
    } else {
      Log(LogLevel::kWarning, "not following the log",
          {{"cause", trouble.message()}});
    }
  }

  Store& store_;
  const Options options_;
  const Charter charter_;
  Etcd etcd_{options_};
  SharedLog log_{etcd_, charter_, options_};
  Progress progress_;
  Keeper keeper_{log_, progress_, options_, NameOf(store_)};
  std::atomic<bool> leads_expiry_ = false;
  Proposer proposer_{log_, progress_, std::bind_front(&Keeper::Pace, &keeper_)};
  Follower follower_;
  ThreadPool large_writes_{2};
  std::unique_ptr<Expirer> expirer_;
  std::jthread tending_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Replica>> Replica::Join(
    Store& store, Options options, const std::stop_token& stop) {
  Etcd etcd(options);
  ASSIGN_OR_RETURN(Charter charter, Enrol(store, etcd, options.name, stop));
  ASSIGN_OR_RETURN(Position position, Ledger::ReadPosition(*store.snapshot()));
  auto replica = std::make_unique<EtcdReplica>(
      store, std::move(options), std::move(charter), std::move(position));
  RETURN_IF_ERROR(replica->AwaitReady(stop));
  return replica;
}

}  // namespace nigh::cluster
