// Lets tests/outside/test_pipeline.py make calls through the C++ pipeline. They
// all concern the property "n" of the point "counter".
//
//   pipeline_driver ADDRESSES RETRIES COLLECTION
//
// Each line of input is "TAG advance N", which raises n from N to N + 1, or
// "TAG read N", whose request is padded with N bytes. Each line of output is a
// tag, and then an outcome, n or an error's code.

#include <iostream>
#include <string>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "base/mutex.h"
#include "nigh/client.h"

namespace nigh {
namespace {

void Print(const std::string& tag, const absl::Status& status,
           const std::string& result) {
  static Mutex mutex;
  const MutexLock lock(mutex);
  std::cout << tag << " "
            << (status.ok() ? result : absl::StatusCodeToString(status.code()))
            << "\n"
            << std::flush;
}

void Advance(Pipeline& pipeline, const std::string& collection,
             const std::string& tag, int from) {
  v1::UpdatePointsRequest request;
  request.set_collection(collection);
  v1::PointUpdate& update = *request.add_updates();
  update.set_id("counter");
  (*update.mutable_set()->mutable_fields())["n"].set_number_value(from + 1);
  v1::Condition& condition = *update.mutable_condition()->add_all();
  condition.set_key("n");
  condition.mutable_equals()->set_number_value(from);
  pipeline.UpdatePoints(
      request, [tag](const absl::Status& status, const auto& response) {
        const bool is_updated =
            status.ok() && response.outcomes(0) == v1::UPDATE_OUTCOME_UPDATED;
        Print(tag, status, is_updated ? "UPDATED" : "CONDITION_FAILED");
      });
}

void Read(Pipeline& pipeline, const std::string& collection,
          const std::string& tag, int padding) {
  v1::GetPointsRequest request;
  request.set_collection(collection);
  request.add_ids("counter");
  request.add_ids(std::string(padding, 'x'));
  pipeline.GetPoints(
      request, [tag](const absl::Status& status, const auto& response) {
        std::string result;
        for (const v1::Point& point : response.points()) {
          const double n = point.properties().fields().at("n").number_value();
          absl::StrAppend(&result, static_cast<int>(n));
        }
        Print(tag, status, result);
      });
}

}  // namespace
}  // namespace nigh

int main(int argc, char** argv) {
  if (argc != 4) return 2;
  // Otherwise reading would flush the output without its lock.
  std::cin.tie(nullptr);
  nigh::Client client(argv[1], {.retries = std::stoi(argv[2])});
  const auto pipeline = client.OpenPipeline();
  std::string tag;
  std::string verb;
  for (int number = 0; std::cin >> tag >> verb >> number;) {
    if (verb == "advance") {
      nigh::Advance(*pipeline, argv[3], tag, number);
    } else {
      nigh::Read(*pipeline, argv[3], tag, number);
    }
  }
}
