#include "service/cluster/etcd.h"

#include <random>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"

namespace nigh::cluster {

Txn& Txn::IfAbsent(const std::string& key) {
  etcd::Compare& compare = *request_.add_compare();
  compare.set_key(key);
  compare.set_version(0);
  return *this;
}

Txn& Txn::IfEquals(const std::string& key, const std::string& value) {
  etcd::Compare& compare = *request_.add_compare();
  compare.set_target(etcd::Compare::VALUE);
  compare.set_key(key);
  compare.set_value(value);
  return *this;
}

Txn& Txn::Otherwise() {
  is_otherwise_ = true;
  return *this;
}

etcd::Range& Txn::Get(const std::string& key, const std::string& end) {
  etcd::Range& range = *Add().mutable_range();
  range.set_key(key);
  range.set_range_end(end);
  return range;
}

void Txn::Delete(const std::string& key, const std::string& end) {
  etcd::DeleteRange& range = *Add().mutable_delete_range();
  range.set_key(key);
  range.set_range_end(end);
}

void Txn::Put(const std::string& key, const std::string& value) {
  etcd::Put& put = *Add().mutable_put();
  put.set_key(key);
  put.set_value(value);
}

etcd::Operation& Txn::Add() {
  return is_otherwise_ ? *request_.add_failure() : *request_.add_success();
}

std::string EndOf(std::string prefix) {
  ++prefix.back();
  return prefix;
}

// Servers begin with different members, to share the load.
Etcd::Etcd(const Options& options)
    : options_(options), next_member_(std::random_device()()) {
  ConnectToNextMember();
}

absl::StatusOr<etcd::TxnResponse> Etcd::Run(const Txn& txn,
                                            absl::Duration timeout) {
  const std::shared_ptr<Connection> connection = Current();
  etcd::TxnResponse response;
  RETURN_IF_ERROR(HandleStatus(
      *connection,
      connection->remote.Call("/etcdserverpb.KV/Txn", txn.request(), response,
                              timeout, connection->cancellation.get_token())));
  if (response.results_size() != (response.succeeded()
                                      ? txn.request().success_size()
                                      : txn.request().failure_size()))
    return HandleStatus(*connection,
                        absl::InternalError("its answer is not etcd's"));
  return response;
}

absl::Status Etcd::Compact(int64_t revision) {
  const std::shared_ptr<Connection> connection = Current();
  etcd::CompactionRequest request;
  request.set_revision(revision);
  etcd::CompactionResponse response;
  const absl::Status status = connection->remote.Call(
      "/etcdserverpb.KV/Compact", request, response, options_.timeout,
      connection->cancellation.get_token());
  if (absl::IsPermissionDenied(status)) {
    return HandleStatus(
        *connection, absl::PermissionDeniedError(absl::StrCat(
                         status.message(),
                         "; give this server's user in etcd the role root")));
  }
  // Someone else has compacted further.
  return absl::IsOutOfRange(status) ? absl::OkStatus()
                                    : HandleStatus(*connection, status);
}

absl::Status Etcd::Watch(
    const std::string& prefix, int64_t revision,
    absl::FunctionRef<absl::Status(const etcd::WatchResponse&)> take) {
  etcd::WatchRequest request;
  etcd::WatchRequest::Create& create = *request.mutable_create();
  create.set_key(prefix);
  create.set_range_end(EndOf(prefix));
  create.set_start_revision(revision);
  create.add_filters(etcd::WatchRequest::NO_DELETE);
  create.set_fragment(true);

  const std::shared_ptr<Connection> connection = Current();
  etcd::WatchResponse response;
  absl::Status taken;
  const auto read = [&] {
    if (response.canceled() || response.compact_revision() > 0)
      return absl::UnavailableError("it cancelled the watch: " +
                                    response.cancel_reason());
    return taken = take(response);
  };
  absl::Status status =
      connection->remote.Stream("/etcdserverpb.Watch/Watch", request, response,
                                read, connection->cancellation.get_token());
  if (!taken.ok() || response.compact_revision() > 0) return taken;
  status.Update(absl::UnavailableError("it ended the watch"));
  return HandleStatus(*connection, status);
}

void Etcd::Close() {
  const MutexLock lock(mutex_);
  is_closed_ = true;
  connection_->cancellation.request_stop();
}

std::shared_ptr<Etcd::Connection> Etcd::Current() const {
  const MutexLock lock(mutex_);
  return connection_;
}

void Etcd::ConnectToNextMember() {
  const std::string& address =
      options_.etcd[next_member_++ % options_.etcd.size()];
  connection_ =
      std::make_shared<Connection>(address, Remote(address, options_.etcd_tls));
}

void Etcd::SwitchFrom(Connection& connection) {
  const MutexLock lock(mutex_);
  if (is_closed_ || connection_.get() != &connection) return;
  ConnectToNextMember();
  connection.cancellation.request_stop();
}

absl::Status Etcd::HandleStatus(Connection& connection,
                                const absl::Status& status) {
  if (status.ok()) return status;
  const std::string message =
      absl::StrCat("etcd at ", connection.address, ": ", status.message());
  // Any other RESOURCE_EXHAUSTED means only that the member is busy.
  if (absl::StrContains(message, "database space exceeded"))
    return absl::ResourceExhaustedError(message);
  // Every member would return these, so switching would not help.
  if (absl::IsInvalidArgument(status) || absl::IsPermissionDenied(status))
    return absl::FailedPreconditionError(message);
  SwitchFrom(connection);
  return absl::UnavailableError(message);
}

}  // namespace nigh::cluster
