#ifndef NIGH_SERVICE_RPC_TRANSPORT_SECURITY_H_
#define NIGH_SERVICE_RPC_TRANSPORT_SECURITY_H_

// Loads a server's TLS credentials and tokens from their files.

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "base/mutex.h"
#include "service/rpc/transport/tokens.h"

namespace nigh::rpc {

// Each of these is a path, and may be empty.
struct SecurityFiles {
  std::string certificate;
  std::string key;
  // If this is set, a client must show a certificate that one of these
  // authorities signed.
  std::string client_authorities;
  std::string tokens;
};

// Who may call a server, and how.
struct Security {
  // This also validates the files, because gRPC would only say that it cannot
  // listen.
  static absl::StatusOr<Security> Load(const SecurityFiles& files);

  bool has_tls() const { return !certificate.empty(); }
  bool authenticates() const { return tokens || !client_authorities.empty(); }

  // These three hold PEM text.
  std::string certificate;
  std::string key;
  std::string client_authorities;
  std::optional<Tokens> tokens;
};

// The Security that is in force. Thread-safe.
class CurrentSecurity {
 public:
  explicit CurrentSecurity(Security first);

  std::shared_ptr<const Security> Get() const ABSL_LOCKS_EXCLUDED(mutex_);
  // `files` must be the ones that it was first loaded from. If they are bad,
  // the old Security stays in force.
  absl::Status Reload(const SecurityFiles& files) ABSL_LOCKS_EXCLUDED(mutex_);

  // This starts at 1, and rises after each reload.
  uint64_t version() const { return version_; }
  bool has_tokens() const { return has_tokens_; }

 private:
  const bool has_tokens_;
  std::atomic<uint64_t> version_ = 1;
  mutable Mutex mutex_;
  std::shared_ptr<const Security> current_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_TRANSPORT_SECURITY_H_
