set(services nigh/v1/admin.proto nigh/v1/collection.proto nigh/v1/pipeline.proto
    nigh/v1/query.proto)

nigh_proto_library(nigh_messages
  ROOT ${CMAKE_CURRENT_SOURCE_DIR}
  PROTOS nigh/v1/types.proto ${services})

nigh_proto_library(nigh_stubs GRPC
  ROOT ${CMAKE_CURRENT_SOURCE_DIR}
  PROTOS ${services}
  DEPS nigh_messages gRPC::grpc++)
