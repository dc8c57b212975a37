# The kinds of target in this project. Each takes NAME, SOURCES and DEPS.

function(nigh_configure name)
  cmake_parse_arguments(ARG "" "" "SOURCES;DEPS" ${ARGN})
  target_sources(${name} PRIVATE ${ARG_SOURCES})
  target_link_libraries(${name} PUBLIC ${ARG_DEPS})
  target_include_directories(${name} PUBLIC
      $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
  target_compile_options(${name} PRIVATE ${NIGH_WARNINGS})
endfunction()

function(nigh_library name)
  add_library(${name} STATIC)
  nigh_configure(${name} ${ARGN})
endfunction()

function(nigh_binary name)
  add_executable(${name})
  nigh_configure(${name} ${ARGN})
  target_compile_definitions(${name} PRIVATE NIGH_VERSION="${PROJECT_VERSION}")
endfunction()

function(nigh_test name)
  nigh_binary(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE GTest::gmock GTest::gtest_main)
  set_target_properties(${name} PROPERTIES
      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test-bin)
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES
                       PROPERTIES TIMEOUT 1800)
endfunction()

# Compiles PROTOS, named relative to ROOT, into messages or, with GRPC, into
# service stubs. The two are separate so that few files pay for gRPC's headers.
function(nigh_proto_library name)
  cmake_parse_arguments(ARG "GRPC" "ROOT" "PROTOS;DEPS" ${ARGN})
  set(out ${PROJECT_BINARY_DIR}/generated)
  file(MAKE_DIRECTORY ${out})
  if(ARG_GRPC)
    set(suffix .grpc.pb)
    set(flags --grpc_out=${out}
        --plugin=protoc-gen-grpc=$<TARGET_FILE:gRPC::grpc_cpp_plugin>)
  else()
    set(suffix .pb)
    set(flags --cpp_out=${out})
  endif()
  list(TRANSFORM ARG_PROTOS PREPEND ${ARG_ROOT}/ OUTPUT_VARIABLE inputs)
  list(TRANSFORM ARG_PROTOS REPLACE "(.*)\\.proto" "${out}/\\1${suffix}.cc"
       OUTPUT_VARIABLE sources)
  list(TRANSFORM sources REPLACE "\\.cc$" ".h" OUTPUT_VARIABLE headers)
  add_custom_command(
      OUTPUT ${sources} ${headers}
      COMMAND protobuf::protoc -I${ARG_ROOT} -I${PROJECT_SOURCE_DIR}/proto
              ${flags} ${inputs}
      DEPENDS ${inputs})
  add_library(${name} STATIC ${sources})
  set_target_properties(${name} PROPERTIES UNITY_BUILD OFF)
  target_include_directories(${name} SYSTEM PUBLIC $<BUILD_INTERFACE:${out}>)
  target_link_libraries(${name} PUBLIC protobuf::libprotobuf ${ARG_DEPS})
endfunction()
