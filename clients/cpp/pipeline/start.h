#ifndef NIGH_CLIENTS_CPP_PIPELINE_START_H_
#define NIGH_CLIENTS_CPP_PIPELINE_START_H_

#include <memory>

#include "absl/status/status.h"
#include "clients/cpp/server_pool.h"
#include "clients/cpp/session.h"
#include "nigh/client.h"
#include "nigh/pipeline.h"

namespace nigh::client_internal {

// `servers` and `session` must outlive the pipeline. If `settings_status` is an
// error, every call fails with it.
std::unique_ptr<Pipeline> StartPipeline(ServerPool& servers, Session& session,
                                        const ClientOptions& client_options,
                                        const absl::Status& settings_status,
                                        const PipelineOptions& options);

}  // namespace nigh::client_internal

#endif  // NIGH_CLIENTS_CPP_PIPELINE_START_H_
