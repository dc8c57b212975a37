#ifndef NIGH_SERVICE_RPC_TRANSPORT_TOKENS_H_
#define NIGH_SERVICE_RPC_TRANSPORT_TOKENS_H_

#include <array>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "service/rpc/grant.h"

namespace nigh::rpc {

// The bearer tokens that a server accepts. Only their digests are kept, and no
// message ever holds one.
class Tokens {
 public:
  // Each line is "ROLE TOKEN [name=NAME] [collections=PATTERN,...]", or blank.
  // A word that begins with '#' starts a comment.
  static absl::StatusOr<Tokens> Parse(absl::string_view text);

  // `authorization` is that header's value. The time taken does not depend on
  // how much of a token is right, or on which one it is.
  absl::StatusOr<std::shared_ptr<const Grant>> Find(
      absl::string_view authorization) const;

  size_t size() const { return tokens_.size(); }

 private:
  using Digest = std::array<uint8_t, 32>;

  static Digest DigestOf(absl::string_view token);
  absl::Status AddLine(int number, absl::string_view line);

  std::vector<std::pair<Digest, std::shared_ptr<const Grant>>> tokens_;
};

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_TRANSPORT_TOKENS_H_
