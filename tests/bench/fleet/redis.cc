#include <hiredis/hiredis.h>
#include <poll.h>
#include <sys/socket.h>

#include <algorithm>
#include <charconv>
#include <cstring>
#include <stdexcept>
#include <string_view>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "tests/bench/fleet/system.h"

namespace nigh::bench {
namespace {

using Context = std::unique_ptr<redisContext, decltype(&redisFree)>;
using RedisReply = std::unique_ptr<redisReply, decltype(&freeReplyObject)>;

constexpr int kRadiusMetres = 300;

Context Dial(const std::string& port) {
  Context context(redisConnect("127.0.0.1", std::stoi(port)), redisFree);
  if (context->err != 0) throw std::runtime_error(context->errstr);
  return context;
}

void AppendWord(std::string_view word, std::string& out) {
  out += '$';
  if (word.size() >= 10) out += static_cast<char>('0' + word.size() / 10);
  out += static_cast<char>('0' + word.size() % 10);
  out.append("\r\n").append(word).append("\r\n");
}

// Seven decimals are finer than Redis stores, and are cheap to write and parse.
void AppendPlace(Place place, std::string& out) {
  for (const double degrees : {place.lng, place.lat}) {
    std::array<char, 16> text;
    char* const end = text.data() + text.size();
    char* first = end;
    auto digits = static_cast<uint32_t>(std::abs(degrees) * 1e7);
    for (int i = 0; i < 8 || digits > 0; ++i, digits /= 10) {
      if (i == 7) *--first = '.';
      *--first = static_cast<char>('0' + digits % 10);
    }
    if (degrees < 0) *--first = '-';
    AppendWord({first, end}, out);
  }
}

void AppendMoves(std::span<const Position> moves, std::string& out) {
  absl::StrAppend(&out, "*", 2 + 3 * moves.size(),
                  "\r\n$6\r\nGEOADD\r\n$5\r\nfleet\r\n");
  for (const Position& move : moves) {
    AppendPlace(move.place, out);
    AppendWord(Fleet::Id(move.vehicle), out);
  }
}

void AppendSearch(Place place, std::string& out) {
  static const auto* const kOptions = [] {
    auto* words = new std::string;
    for (const std::string& word : std::vector<std::string>{
             "BYRADIUS", absl::StrCat(kRadiusMetres), "m", "COUNT",
             absl::StrCat(kNearestVehicles), "ASC", "WITHDIST"}) {
      AppendWord(word, *words);
    }
    return words;
  }();
  out += "*12\r\n$9\r\nGEOSEARCH\r\n$5\r\nfleet\r\n$10\r\nFROMLONLAT\r\n";
  AppendPlace(place, out);
  out += *kOptions;
}

// Speaks Redis's protocol itself, because hiredis allocates for every value.
class RedisSession final : public Session {
 public:
  RedisSession(const std::string& port, Call call, size_t batch)
      : context_(Dial(port)),
        call_(call),
        items_per_reply_(call == Call::kBatch ? batch : 1),
        batch_(batch) {}

  void Send(std::span<const Position> items) override {
    out_.clear();
    for (size_t i = 0; i < items.size(); i += items_per_reply_) {
      if (IsQuery(call_)) {
        AppendSearch(items[i].place, out_);
      } else {
        AppendMoves(items.subspan(i, items_per_reply_), out_);
      }
    }
    if (send(context_->fd, out_.data(), out_.size(), MSG_NOSIGNAL) !=
        std::ssize(out_)) {
      throw std::runtime_error("Redis closed the connection");
    }
  }

  void Receive(absl::Time deadline, Answered answered) override {
    pollfd readable = {.fd = context_->fd, .events = POLLIN};
    const timespec wait = absl::ToTimespec(
        std::max(deadline - absl::Now(), absl::ZeroDuration()));
    if (ppoll(&readable, 1, &wait, nullptr) <= 0) return;
    const ssize_t got =
        recv(context_->fd, in_.data() + held_, in_.size() - held_, 0);
    if (got <= 0) throw std::runtime_error("Redis closed the connection");
    std::string_view rest(in_.data(), held_ + got);
    for (size_t end = 0; (end = rest.find('\n')) != std::string_view::npos;
         rest.remove_prefix(end + 1)) {
      if (!EndsReply(rest.substr(0, end))) continue;
      answered(answered_items_ / batch_, items_per_reply_);
      answered_items_ += items_per_reply_;
    }
    held_ = rest.size();
    std::memmove(in_.data(), rest.data(), held_);
  }

 private:
  // Takes the next line. No id or number holds a line break, or starts as a
  // header or an error does.
  bool EndsReply(std::string_view line) {
    if (line[0] == '-') throw std::runtime_error(std::string(line));
    if (line[0] == '$') return false;
    if (line[0] == '*') {
      int elements = 0;
      std::from_chars(line.data() + 1, line.data() + line.size(), elements);
      values_due_ += elements;
    }
    if (--values_due_ > 0) return false;
    values_due_ = 1;
    return true;
  }

  const Context context_;
  const Call call_;
  const size_t items_per_reply_;
  const size_t batch_;
  std::string out_;
  std::vector<char> in_ = std::vector<char>(256 << 10);
  size_t held_ = 0;
  int values_due_ = 1;
  size_t answered_items_ = 0;
};

// The positions are in one sorted set, and each vehicle's properties in a hash.
class RedisSystem final : public System {
 public:
  void Start() override {
    daemon_.Start({"redis-server", "--bind", "127.0.0.1", "--port", port_,
                   "--save", "", "--appendonly", "yes", "--appendfsync",
                   "always"});
    daemon_.Await([&] {
      context_ = Dial(port_);
      redisAppendCommand(context_.get(), "ZCARD fleet");
      NextReply();
    });
  }

  void Kill() override { daemon_.Kill(); }

  Usage GetUsage() const override {
    Usage usage;
    daemon_.AddUsage(usage);
    return usage;
  }

  // Redis rounds positions, and its Earth is larger.
  Accuracy accuracy() const override {
    return {.metres = 1, .radius = kRadiusMetres};
  }

  void Import(const Fleet& fleet) override {
    for (uint32_t vehicle = 0; vehicle < fleet.size();) {
      int due = 0;
      for (; vehicle < fleet.size() && due < 20'000; ++vehicle, due += 2) {
        const std::string id = Fleet::Id(vehicle);
        const Place place = fleet.PlaceOf(vehicle);
        redisAppendCommand(context_.get(), "GEOADD fleet %.7f %.7f %s",
                           place.lng, place.lat, id.c_str());
        redisAppendCommand(context_.get(), "HSET %s state %s seats %d plate %s",
                           id.c_str(), Fleet::State(vehicle).c_str(),
                           Fleet::Seats(vehicle),
                           Fleet::Plate(vehicle).c_str());
      }
      for (; due > 0; --due) NextReply();
    }
  }

  std::unique_ptr<Session> Connect(Call call, size_t batch) override {
    if (call == Call::kStampedBatch || call == Call::kPipelinedPoints)
      throw std::invalid_argument("Redis has no one command for this work");
    return std::make_unique<RedisSession>(port_, call, batch);
  }

  std::vector<Place> Locate(std::span<const uint32_t> vehicles) override {
    for (const uint32_t vehicle : vehicles) {
      redisAppendCommand(context_.get(), "GEOPOS fleet %s",
                         Fleet::Id(vehicle).c_str());
    }
    std::vector<Place> places;
    for (size_t i = 0; i < vehicles.size(); ++i) {
      const RedisReply reply = NextReply();
      const redisReply& found = *reply->element[0];
      if (found.elements != 2) continue;
      places.push_back(
          {std::stod(found.element[1]->str), std::stod(found.element[0]->str)});
    }
    return places;
  }

  std::vector<double> Nearest(Call, Place place) override {
    std::string command;
    AppendSearch(place, command);
    redisAppendFormattedCommand(context_.get(), command.data(), command.size());
    const RedisReply reply = NextReply();
    std::vector<double> distances;
    for (const redisReply* row : std::span(reply->element, reply->elements))
      distances.push_back(std::stod(row->element[1]->str));
    return distances;
  }

 private:
  RedisReply NextReply() {
    void* raw = nullptr;
    if (redisGetReply(context_.get(), &raw) != REDIS_OK)
      throw std::runtime_error(context_->errstr);
    RedisReply reply(static_cast<redisReply*>(raw), freeReplyObject);
    if (reply->type == REDIS_REPLY_ERROR) throw std::runtime_error(reply->str);
    return reply;
  }

  const std::string port_ = FreePort();
  Daemon daemon_;
  Context context_{nullptr, redisFree};
};

}  // namespace

std::unique_ptr<System> NewRedis() { return std::make_unique<RedisSystem>(); }

}  // namespace nigh::bench
