#include "clients/map/page_server.h"

#include <httplib.h>

#include <utility>

#include "absl/strings/str_cat.h"

namespace nigh::map {
namespace {

constexpr const char* kLoopback = "127.0.0.1";
constexpr const char* kPlainText = "text/plain; charset=utf-8";
constexpr size_t kMaxRequestBytes = size_t{1} << 20;

// The Host check stops DNS rebinding: a site can point its name at loopback,
// but the browser still sends that name. The Content-Type check stops
// cross-site posts: a browser sends JSON to another origin only if CORS allows
// it, and this server never does.
bool IsFromOurPage(const httplib::Request& request) {
  const std::string host = request.get_header_value("Host");
  const std::string name = host.substr(0, host.rfind(':'));
  if (name != kLoopback && name != "localhost") return false;
  return request.method == "GET" ||
         request.get_header_value("Content-Type") == "application/json";
}

}  // namespace

PageServer::PageServer() : server_(std::make_unique<httplib::Server>()) {}
PageServer::~PageServer() = default;

absl::StatusOr<std::unique_ptr<PageServer>> PageServer::Bind(int port,
                                                             std::string page,
                                                             Handler handler) {
  using httplib::Request;
  using httplib::Response;
  using Handled = httplib::Server::HandlerResponse;
  std::unique_ptr<PageServer> self(new PageServer);
  httplib::Server& server = *self->server_;
  server.set_payload_max_length(kMaxRequestBytes);
  // Close the connection after each request. Otherwise the unread body of a
  // rejected request could be parsed as the next request.
  server.set_keep_alive_max_count(1);
  server.set_default_headers({{"X-Content-Type-Options", "nosniff"},
                              {"X-Frame-Options", "DENY"},
                              {"Cache-Control", "no-store"}});
  // httplib's default, SO_REUSEPORT, would share a port that is already in use.
  server.set_socket_options([](int socket) {
    const int yes = 1;
    setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);
  });
  server.set_pre_routing_handler([](const Request& request,
                                    Response& response) {
    if (IsFromOurPage(request)) return Handled::Unhandled;
    response.status = 403;
    response.set_content("Only this machine's own page may ask.", kPlainText);
    return Handled::Handled;
  });
  // httplib takes seconds to compress large responses. It does not compress the
  // output of a content provider, or JSON whose type names a charset.
  server.Get("/", [page = std::move(page)](const Request&, Response& response) {
    response.set_content_provider(
        page.size(), "text/html; charset=utf-8",
        [&page](size_t offset, size_t size, httplib::DataSink& sink) {
          return sink.write(page.data() + offset, size);
        });
  });
  server.Post("/ask", [handler = std::move(handler)](const Request& request,
                                                     Response& response) {
    const absl::StatusOr<std::string> json = handler(request.body);
    if (json.ok()) {
      response.set_content(*json, "application/json; charset=utf-8");
    } else {
      response.status = 400;
      response.set_content(std::string(json.status().message()), kPlainText);
    }
  });

  if (port == 0) {
    self->port_ = server.bind_to_any_port(kLoopback);
  } else if (server.bind_to_port(kLoopback, port)) {
    self->port_ = port;
  }
  if (self->port_ > 0) return self;
  return absl::FailedPreconditionError(absl::StrCat(
      "cannot listen on port ", port, "; choose another with --port"));
}

absl::Status PageServer::Serve() {
  server_->listen_after_bind();
  return absl::UnknownError("the page can no longer be served");
}

}  // namespace nigh::map
