find_package(CLI11 CONFIG REQUIRED)
find_package(OpenSSL REQUIRED)
find_package(prometheus-cpp CONFIG REQUIRED)
find_package(spdlog CONFIG REQUIRED)
pkg_check_modules(XXHASH REQUIRED IMPORTED_TARGET libxxhash)
find_path(GRPC_PROTO_DIR grpc/health/v1/health.proto
          PATH_SUFFIXES share/grpc-proto REQUIRED)

nigh_proto_library(nigh_records
  ROOT ${PROJECT_SOURCE_DIR}
  PROTOS service/collection/records.proto service/write/command.proto
  DEPS nigh_messages)

nigh_proto_library(nigh_cluster_messages
  ROOT ${PROJECT_SOURCE_DIR}
  PROTOS service/cluster/cluster.proto service/cluster/etcd.proto
  DEPS nigh_records)

nigh_proto_library(nigh_health_schema
  ROOT ${GRPC_PROTO_DIR}
  PROTOS grpc/health/v1/health.proto)

# The layers, lowest first. Each links only those before it.

nigh_library(nigh_collection
  SOURCES collection/baseline_indexes.cc collection/collection.cc
          collection/collection_map.cc collection/config.cc
          collection/filter.cc
          collection/id_index.cc collection/point_changes.cc
          collection/records.cc collection/snapshot.cc
          collection/snapshot_publisher.cc log.cc
  DEPS nigh_query nigh_records absl::btree spdlog::spdlog)

nigh_library(nigh_watch
  SOURCES watch/region_index.cc watch/value_index.cc watch/watch_region.cc
          watch/watchers.cc
  DEPS nigh_collection)

nigh_library(nigh_rebuild
  SOURCES rebuild/id_sorter.cc rebuild/pack.cc rebuild/rebuild_delta.cc
          rebuild/rebuilder.cc
  DEPS nigh_collection)

nigh_library(nigh_checkpoint
  SOURCES checkpoint/checkpointer.cc checkpoint/committer.cc
          checkpoint/recovery.cc checkpoint/storage_health.cc
          checkpoint/write_throttle.cc
  DEPS nigh_collection)

nigh_library(nigh_write
  SOURCES write/applier.cc write/command.cc write/expirer.cc write/local_log.cc
          write/pending_points.cc write/point_update.cc write/replayer.cc
          write/state_machine.cc write/transaction.cc write/write_history.cc
          write/write_path.cc
  DEPS nigh_checkpoint nigh_rebuild nigh_watch OpenSSL::Crypto)

nigh_library(nigh_store
  SOURCES store/backup.cc store/baseline_builder.cc store/readable_points.cc
          store/salvage.cc store/store.cc store/verify.cc
  DEPS nigh_write)

nigh_library(nigh_cluster
  SOURCES cluster/disk_space.cc cluster/entry.cc cluster/entry_applier.cc
          cluster/entry_store.cc cluster/etcd.cc cluster/etcd_log.cc
          cluster/follower.cc cluster/format1.cc cluster/log_trimmer.cc
          cluster/membership.cc cluster/monitor.cc cluster/peers.cc
          cluster/proposer.cc cluster/rebuild_claims.cc cluster/remote.cc
          cluster/replica_metadata.cc cluster/replica_progress.cc
          cluster/snapshot_transfer.cc cluster/staging.cc
  DEPS nigh_cluster_messages nigh_store gRPC::grpc++)
set_target_properties(nigh_cluster PROPERTIES UNITY_BUILD_BATCH_SIZE 24)

nigh_library(nigh_rpc
  SOURCES rpc/admin.cc rpc/call.cc rpc/command_call.cc rpc/grant.cc
          rpc/methods.cc rpc/peer.cc
          rpc/query_context.cc rpc/read_call.cc rpc/scheduler.cc rpc/waiting.cc
          rpc/collections/import.cc rpc/collections/reads.cc
          rpc/collections/update.cc rpc/collections/writes.cc
          rpc/pipeline/messages.cc rpc/pipeline/pipeline.cc
          rpc/queries/batch.cc rpc/queries/browse.cc rpc/queries/continuous.cc
          rpc/queries/corridor.cc rpc/queries/join.cc rpc/queries/nearest.cc
          rpc/queries/parallel_answer.cc rpc/queries/range.cc
          rpc/queries/reverse.cc rpc/queries/watch.cc
          rpc/queries/watched_search.cc
          rpc/request/arguments.cc rpc/request/config.cc
          rpc/request/field_path.cc rpc/request/filter.cc
          rpc/request/parsed_size.cc rpc/request/point.cc
          rpc/request/route.cc rpc/request/spaces.cc rpc/request/time.cc
          rpc/request/write_id.cc
          rpc/response/neighbor_table.cc rpc/response/ranking.cc
          rpc/response/response_writer.cc
  DEPS nigh_cluster PkgConfig::XXHASH)
set_target_properties(nigh_rpc PROPERTIES UNITY_BUILD_BATCH_SIZE 20)
target_compile_definitions(nigh_rpc PRIVATE NIGH_VERSION="${PROJECT_VERSION}")

nigh_library(nigh_transport
  SOURCES rpc/transport/acceptor.cc rpc/transport/call_context.cc
          rpc/transport/call_metrics.cc rpc/transport/call_reactor.cc
          rpc/transport/connections.cc rpc/transport/credentials.cc
          rpc/transport/health.cc rpc/transport/listening_sockets.cc
          rpc/transport/security.cc rpc/transport/tokens.cc
          rpc/transport/transport.cc
  DEPS nigh_health_schema nigh_rpc gRPC::grpc++ gRPC::grpc++_reflection
       prometheus-cpp::core)

nigh_library(nigh_resource_limits
  SOURCES nighd/resource_limits.cc
  DEPS nigh_base)
nigh_binary(nighd
  SOURCES nighd/flags.cc nighd/log_choice.cc nighd/main.cc
          nighd/metrics_server.cc nighd/offline.cc nighd/signals.cc
          nighd/sizing.cc
  DEPS CLI11::CLI11 nigh_resource_limits nigh_transport prometheus-cpp::pull)
