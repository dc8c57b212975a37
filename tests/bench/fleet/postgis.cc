#include <poll.h>

#include <algorithm>
#include <bit>
#include <cstring>
#include <memory>

#include "absl/strings/str_format.h"
#include "absl/time/clock.h"
#include "tests/bench/fleet/system.h"
#include "tests/bench/servers/sql.h"

namespace nigh::bench {
namespace {

constexpr const char* kPrograms = "/usr/lib/postgresql/15/bin/";

void Prepare(const Sql& sql) {
  sql.Run(absl::StrFormat(
      "PREPARE move (float8, float8, text) AS UPDATE fleet "
      "SET at = ST_Point($1, $2, 4326)::geography WHERE id = $3;"
      "PREPARE nearest (float8, float8) AS "
      "SELECT id, at <-> ST_Point($1, $2, 4326)::geography FROM fleet "
      "ORDER BY 2 LIMIT %d;"
      "PREPARE locate (text) AS "
      "SELECT ST_Y(at::geometry), ST_X(at::geometry) FROM fleet WHERE id = $1",
      kNearestVehicles));
}

uint64_t ToBigEndian(double value) {
  return __builtin_bswap64(std::bit_cast<uint64_t>(value));
}

double DoubleAt(const Sql::Result& result, int row, int column) {
  uint64_t bits = 0;
  std::memcpy(&bits, PQgetvalue(result.get(), row, column), sizeof(bits));
  return std::bit_cast<double>(__builtin_bswap64(bits));
}

// It has one statement in flight at a time.
class PostgisSession final : public Session {
 public:
  PostgisSession(const std::string& port, Call call)
      : sql_(port), is_query_(IsQuery(call)) {
    Prepare(sql_);
  }

  void Send(std::span<const Position> items) override {
    const uint64_t lng = ToBigEndian(items[0].place.lng);
    const uint64_t lat = ToBigEndian(items[0].place.lat);
    const std::string id = Fleet::Id(items[0].vehicle);
    const std::array values = {reinterpret_cast<const char*>(&lng),
                               reinterpret_cast<const char*>(&lat), id.c_str()};
    constexpr std::array kSizes = {8, 8, 0};
    constexpr std::array kIsBinary = {1, 1, 0};
    if (PQsendQueryPrepared(sql_.connection(), is_query_ ? "nearest" : "move",
                            is_query_ ? 2 : 3, values.data(), kSizes.data(),
                            kIsBinary.data(), /*resultFormat=*/1) == 0) {
      throw std::runtime_error(PQerrorMessage(sql_.connection()));
    }
  }

  void Receive(absl::Time deadline, Answered answered) override {
    pollfd readable = {.fd = PQsocket(sql_.connection()), .events = POLLIN};
    const timespec wait = absl::ToTimespec(
        std::max(deadline - absl::Now(), absl::ZeroDuration()));
    if (ppoll(&readable, 1, &wait, nullptr) <= 0) return;
    PQconsumeInput(sql_.connection());
    while (PGresult* result = PQgetResult(sql_.connection()))
      sql_.Check(result);
    answered(answered_++, 1);
  }

 private:
  const Sql sql_;
  const bool is_query_;
  size_t answered_ = 0;
};

class PostgisSystem final : public System {
 public:
  PostgisSystem() {
    daemon_.Run({absl::StrCat(kPrograms, "initdb"), "-U", "bench", "-A",
                 "trust", "--no-locale", "data"});
  }

  // The settings are those of measure.py.
  void Start() override {
    daemon_.Start({absl::StrCat(kPrograms, "postgres"), "-D", "data", "-p",
                   port_, "--listen_addresses=127.0.0.1",
                   "--unix_socket_directories=", "--shared_buffers=2GB",
                   "--maintenance_work_mem=1GB", "--max_wal_size=8GB",
                   "--wal_level=minimal", "--max_wal_senders=0", "--jit=off",
                   "--plan_cache_mode=force_generic_plan",
                   "--random_page_cost=1.1"});
    daemon_.Await([&] {
      sql_ = std::make_unique<Sql>(port_);
      if (PQstatus(sql_->connection()) != CONNECTION_OK)
        throw std::runtime_error(PQerrorMessage(sql_->connection()));
    });
    sql_->Run(
        "CREATE TABLE IF NOT EXISTS fleet (id text COLLATE \"C\", "
        "at geography(Point), state text, seats int, plate text)");
    Prepare(*sql_);
  }

  void Kill() override { daemon_.Kill(); }

  Usage GetUsage() const override {
    Usage usage;
    daemon_.AddUsage(usage);
    return usage;
  }

  void Import(const Fleet& fleet) override {
    sql_->Run("BEGIN; TRUNCATE fleet");
    sql_->Run("COPY fleet FROM STDIN (FREEZE)");
    for (uint32_t vehicle = 0; vehicle < fleet.size(); ++vehicle) {
      const Place place = fleet.PlaceOf(vehicle);
      const std::string row = absl::StrFormat(
          "%s\tPOINT(%.17g %.17g)\t%s\t%d\t%s\n", Fleet::Id(vehicle), place.lng,
          place.lat, Fleet::State(vehicle), Fleet::Seats(vehicle),
          Fleet::Plate(vehicle));
      PQputCopyData(sql_->connection(), row.data(),
                    static_cast<int>(row.size()));
    }
    PQputCopyEnd(sql_->connection(), nullptr);
    while (PGresult* result = PQgetResult(sql_->connection()))
      sql_->Check(result);
    sql_->Run(
        "ALTER TABLE fleet ADD PRIMARY KEY (id); "
        "CREATE INDEX ON fleet USING gist (at); ANALYZE fleet; COMMIT");
  }

  std::unique_ptr<Session> Connect(Call call, size_t) override {
    if (!IsUnary(call))
      throw std::invalid_argument("PostGIS is measured only with unary calls");
    return std::make_unique<PostgisSession>(port_, call);
  }

  std::vector<Place> Locate(std::span<const uint32_t> vehicles) override {
    std::vector<Place> places;
    for (const uint32_t vehicle : vehicles) {
      const Sql::Result result = sql_->Execute("locate", {Fleet::Id(vehicle)});
      if (PQntuples(result.get()) == 1)
        places.push_back({DoubleAt(result, 0, 0), DoubleAt(result, 0, 1)});
    }
    return places;
  }

  std::vector<double> Nearest(Call, Place place) override {
    const Sql::Result result =
        sql_->Execute("nearest", {absl::StrFormat("%.17g", place.lng),
                                  absl::StrFormat("%.17g", place.lat)});
    std::vector<double> distances(PQntuples(result.get()));
    for (int row = 0; double& distance : distances)
      distance = DoubleAt(result, row++, 1);
    return distances;
  }

 private:
  const std::string port_ = FreePort();
  Daemon daemon_{{.kill_signal = SIGQUIT, .shuns_root = true}};
  std::unique_ptr<Sql> sql_;
};

}  // namespace

std::unique_ptr<System> NewPostgis() {
  return std::make_unique<PostgisSystem>();
}

}  // namespace nigh::bench
