#ifndef NIGH_CLIENTS_MAP_PAGE_SERVER_H_
#define NIGH_CLIENTS_MAP_PAGE_SERVER_H_

#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace httplib {
class Server;
}

namespace nigh::map {

// Serves one page on loopback, and answers the questions that it posts. Other
// sites that the user has open can do neither.
class PageServer {
 public:
  // From JSON to JSON. It is called from several threads.
  using Handler = std::function<absl::StatusOr<std::string>(absl::string_view)>;

  // Port 0 takes a free one.
  static absl::StatusOr<std::unique_ptr<PageServer>> Bind(int port,
                                                          std::string page,
                                                          Handler handler);
  ~PageServer();

  int port() const { return port_; }

  // Returns only if it fails.
  absl::Status Serve();

 private:
  PageServer();

  std::unique_ptr<httplib::Server> server_;
  int port_ = 0;
};

}  // namespace nigh::map

#endif  // NIGH_CLIENTS_MAP_PAGE_SERVER_H_
