#include "service/rpc/transport/tokens.h"

#include <openssl/crypto.h>
#include <openssl/sha.h>

#include <algorithm>
#include <optional>
#include <span>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "base/status_macros.h"
#include "service/rpc/request/arguments.h"

namespace nigh::rpc {
namespace {

constexpr size_t kShortestToken = 16;
constexpr absl::string_view kScheme = "Bearer ";

// No error quotes a word, because a misplaced one could be a token.
absl::Status ParseTokenOptions(std::span<const absl::string_view> words,
                               Grant& grant) {
  for (absl::string_view word : words) {
    if (word[0] == '#') break;
    if (grant.name.empty() && absl::ConsumePrefix(&word, "name=")) {
      grant.name = std::string(word);
      if (!CheckName("name", word).ok()) {
        return absl::InvalidArgumentError(
            "a token's name follows the rules of a collection's name");
      }
    } else if (grant.patterns.empty() &&
               absl::ConsumePrefix(&word, "collections=")) {
      grant.patterns = absl::StrSplit(word, ',');
      for (const std::string& pattern : grant.patterns) {
        if (CheckName("it", absl::StrReplaceAll(pattern, {{"*", "x"}})).ok())
          continue;
        return absl::InvalidArgumentError(
            "after collections=, list names in which * stands for any text, "
            "with commas and no spaces between them");
      }
    } else {
      return absl::InvalidArgumentError(
          "only name=NAME, collections=PATTERNS and a #comment may follow the "
          "token, each once");
    }
  }
  return absl::OkStatus();
}

}  // namespace

Tokens::Digest Tokens::DigestOf(absl::string_view token) {
  Digest digest;
  SHA256(reinterpret_cast<const uint8_t*>(token.data()), token.size(),
         digest.data());
  return digest;
}

absl::StatusOr<Tokens> Tokens::Parse(absl::string_view text) {
  Tokens tokens;
  absl::ConsumePrefix(&text, "\xEF\xBB\xBF");
  for (int number = 0;
       const absl::string_view line : absl::StrSplit(text, '\n')) {
    if (const absl::Status added = tokens.AddLine(++number, line);
        !added.ok()) {
      return absl::InvalidArgumentError(
          absl::StrCat("line ", number, ": ", added.message()));
    }
  }
  if (tokens.tokens_.empty())
    return absl::InvalidArgumentError("it has no token");
  return tokens;
}

absl::Status Tokens::AddLine(int number, absl::string_view line) {
  const std::vector<absl::string_view> words =
      absl::StrSplit(line, absl::ByAnyChar(" \t\r"), absl::SkipEmpty());
  if (words.empty() || words[0][0] == '#') return absl::OkStatus();

  const std::optional<Role> role = ParseRole(words[0]);
  if (!role || words.size() < 2) {
    return absl::InvalidArgumentError(
        "write read, points, write or admin, then a space, then the token");
  }
  if (words[1].size() < kShortestToken ||
      !std::ranges::all_of(words[1], absl::ascii_isgraph)) {
    return absl::InvalidArgumentError(
        "a token is 16 or more ASCII characters; `openssl rand -hex 32` makes "
        "one");
  }
  const Digest digest = DigestOf(words[1]);
  if (std::ranges::any_of(
          tokens_, [&](const auto& token) { return token.first == digest; }))
    return absl::InvalidArgumentError("an earlier line has the same token");

  Grant grant = {.role = *role};
  RETURN_IF_ERROR(ParseTokenOptions(std::span(words).subspan(2), grant));
  if (grant.name.empty()) grant.name = absl::StrCat("line ", number);
  tokens_.emplace_back(digest, std::make_shared<Grant>(std::move(grant)));
  return absl::OkStatus();
}

absl::StatusOr<std::shared_ptr<const Grant>> Tokens::Find(
    absl::string_view authorization) const {
  if (!absl::StartsWithIgnoreCase(authorization, kScheme)) {
    return absl::UnauthenticatedError(
        "this server needs a token; send the header 'authorization: Bearer "
        "TOKEN'");
  }
  const Digest given = DigestOf(authorization.substr(kScheme.size()));
  size_t match = 0;  // 0 for none, and otherwise one more than the index.
  for (size_t i = 0; i < tokens_.size(); ++i) {
    const bool is_same =
        CRYPTO_memcmp(tokens_[i].first.data(), given.data(), given.size()) == 0;
    match |= static_cast<size_t>(is_same) * (i + 1);
  }
  if (match > 0) return tokens_[match - 1].second;
  return absl::UnauthenticatedError(
      "the token is not one that this server knows");
}

}  // namespace nigh::rpc
