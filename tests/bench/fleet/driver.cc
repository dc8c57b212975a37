#include "tests/bench/fleet/driver.h"

#include <algorithm>
#include <future>
#include <map>
#include <stdexcept>

#include "absl/time/clock.h"

namespace nigh::bench {

void Tally::Add(const Tally& other) {
  seconds += other.seconds;
  items += other.items;
  latencies.insert(latencies.end(), other.latencies.begin(),
                   other.latencies.end());
  in_doubt.insert(in_doubt.end(), other.in_doubt.begin(), other.in_doubt.end());
}

double Tally::Percentile(double fraction) {
  std::ranges::sort(latencies);
  double remaining = fraction * static_cast<double>(items);
  for (const auto& [latency, count] : latencies) {
    remaining -= count;
    if (remaining <= 0) return latency;
  }
  throw std::runtime_error("no call was answered");
}

// One connection's part of the load.
class Driver::Lane {
 public:
  Lane(System& system, Fleet& fleet, const Load& load, size_t number)
      : fleet_(fleet),
        load_(load),
        first_(fleet.size() * number / load.connections),
        share_(fleet.size() * (number + 1) / load.connections - first_),
        session_(system.Connect(load.call, load.batch)),
        items_(load.batch) {
    // Otherwise two reports from a vehicle could overtake each other.
    if (!IsQuery(load.call) && share_ < 2 * load.in_flight * load.batch)
      throw std::invalid_argument("too few vehicles for so many in flight");
  }

  Tally Run(absl::Time start, const Limit& limit) {
    const absl::Time stop = start + absl::Seconds(limit.seconds);
    const double most = limit.reports_per_vehicle * static_cast<double>(share_);
    const double rate = load_.rate / static_cast<double>(load_.connections);
    Tally tally;
    for (double sent = 0;;) {
      const absl::Time now = absl::Now();
      const absl::Time due =
          rate > 0 ? start + absl::Seconds(sent / rate) : now;
      const bool is_over = due >= stop || sent >= most;
      if (is_over && (limit.abandons || unanswered_.empty())) break;
      const bool has_room = !is_over && unanswered_.size() < load_.in_flight;
      if (has_room && due <= now) {
        Send(due);
        sent += static_cast<double>(load_.batch);
      } else {
        Receive(has_room ? due : now + absl::Milliseconds(100), tally);
      }
    }
    for (const auto& [number, message] : unanswered_) {
      for (size_t i = 0; i < load_.batch; ++i)
        tally.in_doubt.push_back(VehicleOf(number * load_.batch + i));
    }
    return tally;
  }

 private:
  static constexpr absl::Duration kPatience = absl::Minutes(5);

  struct Message {
    absl::Time due;
    size_t unanswered_items;
  };

  uint32_t VehicleOf(size_t item) const {
    return static_cast<uint32_t>(first_ + item % share_);
  }

  void Send(absl::Time due) {
    for (size_t i = messages_ * load_.batch; Position & item : items_) {
      item = IsQuery(load_.call)
                 ? Position{.place = fleet_.Passenger(first_ + i)}
                 : fleet_.Move(VehicleOf(i));
      ++i;
    }
    unanswered_[messages_++] = {due, load_.batch};
    session_->Send(items_);
  }

  void Receive(absl::Time deadline, Tally& tally) {
    // Replies come in runs from one message, and each run is timed once.
    runs_.clear();
    session_->Receive(deadline, [&](size_t number, size_t items) {
      if (runs_.empty() || runs_.back().first != number)
        runs_.emplace_back(number, 0);
      runs_.back().second += items;
    });
    const absl::Time now = absl::Now();
    for (const auto& [number, items] : runs_) {
      Message& message = unanswered_.at(number);
      tally.items += items;
      tally.latencies.emplace_back(absl::ToDoubleSeconds(now - message.due),
                                   items);
      message.unanswered_items -= items;
      if (message.unanswered_items == 0) unanswered_.erase(number);
    }
    if (!runs_.empty() || unanswered_.empty()) last_progress_ = now;
    if (now - last_progress_ > kPatience)
      throw std::runtime_error("the server has stopped answering");
  }

  Fleet& fleet_;
  const Load load_;
  const size_t first_;
  const size_t share_;
  const std::unique_ptr<Session> session_;
  std::vector<Position> items_;
  size_t messages_ = 0;
  std::map<size_t, Message> unanswered_;
  std::vector<std::pair<size_t, size_t>> runs_;
  absl::Time last_progress_ = absl::Now();
};

Driver::Driver(System& system, Fleet& fleet, const Load& load) {
  for (size_t i = 0; i < load.connections; ++i)
    lanes_.push_back(std::make_unique<Lane>(system, fleet, load, i));
}

Driver::~Driver() = default;

Tally Driver::Run(const Limit& limit) {
  const absl::Time start = absl::Now();
  std::vector<std::future<Tally>> runs;
  runs.reserve(lanes_.size());
  for (const auto& lane : lanes_) {
    runs.push_back(std::async(std::launch::async,
                              [&] { return lane->Run(start, limit); }));
  }
  Tally tally;
  for (auto& run : runs) tally.Add(run.get());
  tally.seconds = absl::ToDoubleSeconds(absl::Now() - start);
  return tally;
}

}  // namespace nigh::bench
