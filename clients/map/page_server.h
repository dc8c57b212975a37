#ifndef NIGH_CLIENTS_MAP_PAGE_SERVER_H_
#define NIGH_CLIENTS_MAP_PAGE_SERVER_H_

// The HTTP server behind `nigh explore`.

#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace httplib {
class Server;
}

namespace nigh::map {

// Serves one page on loopback, and handles the requests that the page posts to
// /ask. Other sites open in the user's browser can use neither.
class PageServer {
 public:
  // Takes a request's JSON body and returns the response's. It is called from
  // several threads.
  using Handler = std::function<absl::StatusOr<std::string>(absl::string_view)>;

  // If `port` is 0, any free port is used.
  static absl::StatusOr<std::unique_ptr<PageServer>> Bind(int port,
                                                          std::string page,
                                                          Handler handler);
  ~PageServer();

  int port() const { return port_; }

  // Serves until the process ends. It returns only on failure.
  absl::Status Serve();

 private:
  PageServer();

  std::unique_ptr<httplib::Server> server_;
  int port_ = 0;
};

}  // namespace nigh::map

#endif  // NIGH_CLIENTS_MAP_PAGE_SERVER_H_
