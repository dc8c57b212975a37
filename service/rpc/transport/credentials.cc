#include "service/rpc/transport/credentials.h"

#include <cstdlib>
#include <string>

#include "grpc/grpc.h"
#include "grpc/grpc_security.h"

namespace nigh::rpc {
namespace {

// gRPC's C++ credentials are fixed, or else poll files that may be half
// written. Its C API can ask us for the certificates before each handshake.
class ReloadingCredentials final : public grpc::ServerCredentials {
 public:
  explicit ReloadingCredentials(const CurrentSecurity& security)
      : security_(security) {}

  void SetAuthMetadataProcessor(
      const std::shared_ptr<grpc::AuthMetadataProcessor>&) override {
    std::abort();  // Tokens are checked by CallContext.
  }

 private:
  int AddPortToServer(const std::string& address,
                      grpc_server* server) override {
    grpc_server_credentials* credentials =
        grpc_ssl_server_credentials_create_with_options(
            grpc_ssl_server_credentials_create_options_using_config_fetcher(
                security_.Get()->client_authorities.empty()
                    ? GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE
                    : GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY,
                &Fetch, this));
    const int port =
        grpc_server_add_http2_port(server, address.c_str(), credentials);
    grpc_server_credentials_release(credentials);
    return port;
  }

  static grpc_ssl_certificate_config_reload_status Fetch(
      void* self, grpc_ssl_server_certificate_config** config) {
    auto& credentials = *static_cast<ReloadingCredentials*>(self);
    const uint64_t version = credentials.security_.version();
    if (credentials.fetched_version_.exchange(version) == version)
      return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_UNCHANGED;

    const std::shared_ptr<const Security> now = credentials.security_.Get();
    const grpc_ssl_pem_key_cert_pair identity = {now->key.c_str(),
                                                 now->certificate.c_str()};
    // gRPC insists on authorities even if it is to ask clients for nothing.
    const std::string& authorities = now->client_authorities.empty()
                                         ? now->certificate
                                         : now->client_authorities;
    *config = grpc_ssl_server_certificate_config_create(authorities.c_str(),
                                                        &identity, 1);
    return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_NEW;
  }

  const CurrentSecurity& security_;
  std::atomic<uint64_t> fetched_version_ = 0;
};

}  // namespace

std::shared_ptr<grpc::ServerCredentials> NewServerCredentials(
    const CurrentSecurity& security) {
  if (!security.Get()->has_tls()) return grpc::InsecureServerCredentials();
  return std::make_shared<ReloadingCredentials>(security);
}

}  // namespace nigh::rpc
