#include "service/rpc/transport/security.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/x509.h>

#include <memory>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/small_file.h"
#include "base/status_macros.h"

namespace nigh::rpc {
namespace {

template <typename T>
using Owned = std::unique_ptr<T, void (*)(T*)>;

Owned<BIO> Stream(const std::string& pem) {
  return {BIO_new_mem_buf(pem.data(), static_cast<int>(pem.size())),
          BIO_free_all};
}

// Without this callback, OpenSSL would prompt for a password at the terminal.
int NoPassword(char*, int, int, void*) { return -1; }

absl::StatusOr<Owned<X509>> ReadCertificate(const std::string& path,
                                            std::string& pem) {
  ASSIGN_OR_RETURN(pem, ReadSmallFile(path));
  const Owned<BIO> stream = Stream(pem);
  const auto read = [&] {
    return Owned<X509>(
        PEM_read_bio_X509(stream.get(), nullptr, NoPassword, nullptr),
        X509_free);
  };
  Owned<X509> first = read();
  if (!first) {
    return absl::InvalidArgumentError(
        absl::StrCat(path, " holds no certificate in PEM"));
  }
  // gRPC would stop at a broken one, as in a file that is still being written.
  while (read()) {
  }
  const bool is_whole =
      ERR_GET_REASON(ERR_peek_last_error()) == PEM_R_NO_START_LINE;
  ERR_clear_error();
  if (is_whole) return first;
  return absl::InvalidArgumentError(
      absl::StrCat(path, " has a certificate that is damaged or cut short"));
}

absl::Status LoadIdentity(const SecurityFiles& files, Security& security) {
  ASSIGN_OR_RETURN(const auto certificate,
                   ReadCertificate(files.certificate, security.certificate));
  ASSIGN_OR_RETURN(security.key, ReadSmallFile(files.key));
  const Owned<EVP_PKEY> key(
      PEM_read_bio_PrivateKey(Stream(security.key).get(), nullptr, NoPassword,
                              nullptr),
      EVP_PKEY_free);
  if (!key) {
    return absl::InvalidArgumentError(absl::StrCat(
        files.key, " holds no private key in PEM, or one with a password"));
  }
  if (X509_check_private_key(certificate.get(), key.get()) != 1) {
    return absl::InvalidArgumentError(
        absl::StrCat(files.key, " is not the key of ", files.certificate));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Security> Security::Load(const SecurityFiles& files) {
  Security security;
  if (!files.certificate.empty())
    RETURN_IF_ERROR(LoadIdentity(files, security));
  if (!files.client_authorities.empty()) {
    RETURN_IF_ERROR(
        ReadCertificate(files.client_authorities, security.client_authorities)
            .status());
  }
  if (files.tokens.empty()) return security;
  ASSIGN_OR_RETURN(const std::string text, ReadSmallFile(files.tokens));
  absl::StatusOr<Tokens> tokens = Tokens::Parse(text);
  if (!tokens.ok()) {
    return absl::InvalidArgumentError(
        absl::StrCat(files.tokens, ": ", tokens.status().message()));
  }
  security.tokens = *std::move(tokens);
  return security;
}

CurrentSecurity::CurrentSecurity(Security first)
    : has_tokens_(first.tokens.has_value()),
      current_(std::make_shared<Security>(std::move(first))) {}

std::shared_ptr<const Security> CurrentSecurity::Get() const {
  const MutexLock lock(mutex_);
  return current_;
}

absl::Status CurrentSecurity::Reload(const SecurityFiles& files) {
  ASSIGN_OR_RETURN(Security next, Security::Load(files));
  const MutexLock lock(mutex_);
  current_ = std::make_shared<Security>(std::move(next));
  ++version_;
  return absl::OkStatus();
}

}  // namespace nigh::rpc
