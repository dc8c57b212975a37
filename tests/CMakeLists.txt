find_package(GTest CONFIG REQUIRED)
find_package(RocksDB CONFIG REQUIRED)
include(GoogleTest)

nigh_library(nigh_test_store
  SOURCES support/disk_costs.cc support/faulty_file_system.cc support/samples.cc
          support/scratch.cc support/test_store.cc
  DEPS nigh_store RocksDB::rocksdb-shared)

nigh_library(nigh_test_process
  SOURCES support/process.cc
  DEPS nigh_client nigh_test_store)
target_compile_definitions(nigh_test_process PRIVATE
    NIGH_PATH="$<TARGET_FILE:nigh>" NIGHD_PATH="$<TARGET_FILE:nighd>")

nigh_test(storage_test
  SOURCES storage/repair_test.cc storage/storage_test.cc storage/table_test.cc
          storage/write_ahead_log_test.cc
  DEPS nigh_test_store)

nigh_test(index_test
  SOURCES index/corridor_test.cc index/filter_test.cc index/geometry_test.cc
          index/layout_test.cc index/parallel_test.cc index/query_test.cc
  DEPS nigh_test_store)

nigh_test(store_test
  SOURCES service/collection_map_test.cc service/disks_test.cc
          service/entry_applier_test.cc service/expiry_test.cc
          service/rebuild_test.cc service/resource_limits_test.cc
          service/state_machine_test.cc
          service/store_test.cc service/update_test.cc service/watchers_test.cc
  DEPS nigh_cluster nigh_resource_limits nigh_test_store)

# ThreadSanitizer runs this one: see scripts/sanitize.
nigh_test(concurrency_test
  SOURCES service/concurrency_test.cc service/write_concurrency_test.cc
  DEPS nigh_test_store)

nigh_test(fault_test
  SOURCES service/damage_test.cc service/fault_test.cc
  DEPS nigh_test_store)
target_compile_definitions(fault_test PRIVATE
    NIGH_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")

nigh_test(rpc_test
  SOURCES service/rpc_test.cc service/watch_test.cc
  DEPS nigh_test_process)
target_compile_definitions(rpc_test PRIVATE
    NIGH_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")

add_test(NAME Reflection
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/service/reflection_test.sh
          $<TARGET_FILE:nighd>)

nigh_test(clients_test
  SOURCES clients/cli_formats_test.cc clients/cli_test.cc
          clients/cli_update_test.cc clients/client_test.cc
          clients/csv_file_test.cc clients/file_samples.cc
          clients/json_file_test.cc clients/notation_test.cc
          clients/pipeline_test.cc clients/route_file_test.cc
          clients/table_test.cc clients/xml_file_test.cc
  DEPS nigh_cli_text nigh_test_process)

nigh_binary(pipeline_driver
  SOURCES clients/pipeline_driver.cc
  DEPS nigh_client)

add_test(NAME Guide
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/clients/guide_test.sh
          $<TARGET_FILE_DIR:nigh>)

nigh_library(nigh_fuzz_targets
  SOURCES fuzz/cluster_targets.cc fuzz/file_targets.cc fuzz/request_targets.cc
          fuzz/storage_targets.cc fuzz/targets.cc
  DEPS nigh_cli_text nigh_rpc nigh_test_store)

nigh_test(fuzz_test
  SOURCES fuzz/fuzz_test.cc
  DEPS nigh_fuzz_targets)
target_compile_definitions(fuzz_test PRIVATE
    NIGH_FINDINGS="${CMAKE_CURRENT_SOURCE_DIR}/fuzz/findings")

nigh_binary(fuzzer
  SOURCES fuzz/fuzzer.cc
  DEPS nigh_fuzz_targets)
target_link_options(fuzzer PRIVATE -fsanitize=fuzzer)
set_target_properties(fuzzer PROPERTIES EXCLUDE_FROM_ALL ON)

set(outside cluster cluster_faults damage formats map operations overload
    pipeline_server python released_data security writes)
if(NOT NIGH_SANITIZE)
  list(APPEND outside cluster_clients fleet limits node packages pipeline)
endif()
foreach(name ${outside})
  add_test(NAME Outside.${name}
    COMMAND /usr/bin/python3 -B -m pytest -q -p no:cacheprovider
            ${CMAKE_CURRENT_SOURCE_DIR}/outside/test_${name}.py)
  set_tests_properties(Outside.${name} PROPERTIES
      ENVIRONMENT NIGH_BUILD_DIR=${PROJECT_BINARY_DIR} COST 30 TIMEOUT 900)
endforeach()

if(NOT NIGH_SANITIZE)
  add_subdirectory(bench)
endif()
