// Tests the C++ client's deadlines and retries against a real nighd.

#include "nigh/client.h"

#include "gmock/gmock.h"
#include "gtest/gtest.h"

#include <future>
#include <memory>
#include <string>

#include "tests/support/expect.h"
#include "tests/support/process.h"
#include "tests/support/text.h"

namespace nigh {
namespace {

TEST(ClientTest, GivesUpAtItsDeadline) {
  const auto server = Must(ServerProcess::Start());
  Client client(server->address(), {.timeout = absl::Milliseconds(200)});
  EXPECT_EQ(client.ListCollections(Text{"min_revision: 99"}).status().code(),
            absl::StatusCode::kDeadlineExceeded);
}

TEST(ClientTest, ReadsAndWritesWaitForARestart) {
  const auto server = Must(ServerProcess::Start());
  server->Kill();
  EXPECT_EQ(Client(server->address()).Ping().code(),
            absl::StatusCode::kUnavailable);

  Client client(server->address(), {.retries = 100});
  auto read = std::async([&] { return client.Ping(); });
  auto write = std::async([&] {
    return client.CreateCollection(Text{"collection: 'c'"}).status();
  });
  Must(server->RestartOnItsPort());
  EXPECT_EQ(read.get(), absl::OkStatus());
  EXPECT_EQ(write.get(), absl::OkStatus());
}

TEST(ClientTest, DoesNotRetryAStartedStream) {
  const auto server = Must(ServerProcess::Start());
  Client client(server->address());
  Must(client.CreateCollection(Text{"collection: 'c'"}));
  int messages = 0;
  const absl::Status status =
      client.ExportPoints(Text{"collection: 'c'"}, [&](const auto&) {
        ++messages;
        return absl::UnavailableError("the reader's own");
      });
  EXPECT_THAT(status, Fails(absl::StatusCode::kUnavailable, "reader's own"));
  EXPECT_EQ(messages, 1);
}

TEST(ClientTest, RejectsATokenWithInvalidCharacters) {
  const auto server = Must(ServerProcess::Start());
  Client client(server->address(), {.token = "two\nlines"});
  EXPECT_THAT(client.Ping(),
              Fails(absl::StatusCode::kInvalidArgument, "token"));
}

}  // namespace
}  // namespace nigh
