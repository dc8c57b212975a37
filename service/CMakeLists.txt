find_package(CLI11 CONFIG REQUIRED)
find_package(OpenSSL REQUIRED)
find_package(prometheus-cpp CONFIG REQUIRED)
find_package(spdlog CONFIG REQUIRED)
find_path(GRPC_PROTO_DIR grpc/health/v1/health.proto
          PATH_SUFFIXES share/grpc-proto REQUIRED)

nigh_proto_library(nigh_records
  ROOT ${PROJECT_SOURCE_DIR}
  PROTOS service/collection/records.proto
  DEPS nigh_messages)

nigh_proto_library(nigh_cluster_messages
  ROOT ${PROJECT_SOURCE_DIR}
  PROTOS service/cluster/cluster.proto service/cluster/etcd.proto
  DEPS nigh_messages)

nigh_proto_library(nigh_health_schema
  ROOT ${GRPC_PROTO_DIR}
  PROTOS grpc/health/v1/health.proto)

nigh_library(nigh_collection
  SOURCES collection/backup.cc collection/checkpointer.cc
          collection/collection.cc collection/expirer.cc collection/snapshot_publisher.cc
          collection/id_sorter.cc
          collection/journal.cc collection/rebuild.cc collection/records.cc
          collection/recovery.cc collection/reverse_indexes.cc
          collection/store.cc collection/transaction.cc collection/verify.cc
          collection/watchers.cc collection/writer.cc log.cc
  DEPS nigh_query nigh_records absl::btree spdlog::spdlog)

nigh_library(nigh_cluster
  SOURCES cluster/applier.cc cluster/enrolment.cc cluster/entry.cc
          cluster/etcd.cc cluster/follower.cc cluster/keeper.cc
          cluster/large_write.cc cluster/ledger.cc cluster/progress.cc
          cluster/proposer.cc cluster/remote.cc cluster/replica.cc
          cluster/room.cc cluster/shared_log.cc cluster/snapshot.cc
  DEPS nigh_cluster_messages nigh_collection gRPC::grpc++ OpenSSL::Crypto)

nigh_library(nigh_rpc
  SOURCES rpc/admin.cc rpc/backend.cc rpc/methods.cc rpc/peer.cc
          rpc/read_call.cc rpc/query_context.cc
          rpc/collections/reads.cc rpc/collections/writes.cc
          rpc/queries/batch.cc rpc/queries/browse.cc rpc/queries/continuous.cc
          rpc/queries/corridor.cc rpc/queries/join.cc rpc/queries/nearest.cc
          rpc/queries/parallel_answer.cc rpc/queries/range.cc
          rpc/queries/reverse.cc rpc/queries/watch.cc
          rpc/queries/watched_search.cc
          rpc/request/arguments.cc rpc/request/config.cc rpc/request/field.cc
          rpc/request/filter.cc rpc/request/point.cc rpc/request/route.cc
          rpc/request/parsed_size.cc rpc/request/time.cc
          rpc/response/neighbor_table.cc rpc/response/ranking.cc
          rpc/response/wire.cc
  DEPS nigh_cluster)
target_compile_definitions(nigh_rpc PRIVATE NIGH_VERSION="${PROJECT_VERSION}")

nigh_library(nigh_transport
  SOURCES rpc/transport/call_metrics.cc rpc/transport/call_reactor.cc
          rpc/transport/health.cc rpc/transport/call_context.cc
          rpc/transport/security.cc rpc/transport/tokens.cc
          rpc/transport/transport.cc
  DEPS nigh_health_schema nigh_rpc gRPC::grpc++ gRPC::grpc++_reflection
       OpenSSL::Crypto prometheus-cpp::core)

# Under load, glibc's allocator takes a seventh of the server's time.
find_library(JEMALLOC jemalloc REQUIRED)
add_library(nigh_allocator INTERFACE)
if(NOT NIGH_SANITIZE)  # A sanitizer brings its own.
  target_link_libraries(nigh_allocator INTERFACE
      -Wl,--push-state,--no-as-needed ${JEMALLOC} -Wl,--pop-state)
endif()

nigh_binary(nighd
  SOURCES nighd/cluster_options.cc nighd/flags.cc nighd/main.cc
          nighd/metrics_server.cc nighd/stop_signal.cc
  DEPS CLI11::CLI11 nigh_allocator nigh_transport prometheus-cpp::pull)
