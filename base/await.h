#ifndef NIGH_BASE_AWAIT_H_
#define NIGH_BASE_AWAIT_H_

#include <future>
#include <utility>

#include "absl/functional/any_invocable.h"

namespace nigh {

// Turns an asynchronous call into a blocking one. It gives `start` a callback,
// waits until that has been called, and returns the callback's argument.
//
//   absl::Status status = Await<absl::Status>(
//       [&](auto done) { log.CatchUp(timeout, std::move(done)); });
template <typename Result, typename Start>
Result Await(Start start) {
  std::promise<Result> promise;
  std::future<Result> future = promise.get_future();
  start(absl::AnyInvocable<void(Result)>(
      [promise = std::move(promise)](Result result) mutable {
        promise.set_value(std::move(result));
      }));
  return future.get();
}

}  // namespace nigh

#endif  // NIGH_BASE_AWAIT_H_
