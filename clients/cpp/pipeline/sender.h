#ifndef NIGH_CLIENTS_CPP_PIPELINE_SENDER_H_
#define NIGH_CLIENTS_CPP_PIPELINE_SENDER_H_

#include <memory>
#include <stop_token>
#include <string>

#include "clients/cpp/pipeline/call_queue.h"
#include "clients/cpp/server_pool.h"

namespace nigh::client_internal {

// Sends the calls of `queue` until it is closed and empty. It opens a stream
// only when there is a call for it, and fails over when one ends. A request to
// stop interrupts any wait for a server.
void SendCalls(const std::shared_ptr<CallQueue>& queue, ServerPool& servers,
               const std::string& token, const std::stop_token& stop);

}  // namespace nigh::client_internal

#endif  // NIGH_CLIENTS_CPP_PIPELINE_SENDER_H_
