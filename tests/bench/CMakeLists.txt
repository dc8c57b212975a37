find_package(benchmark CONFIG REQUIRED)
find_package(CLI11 CONFIG REQUIRED)
find_package(PostgreSQL REQUIRED)

nigh_library(nigh_bench_data
  SOURCES dataset.cc
  DEPS nigh_test_store)

# The other libraries may use every instruction that the host has.
nigh_library(nigh_bench_peers
  SOURCES peers/boost.cc peers/nanoflann.cc peers/s2.cc
  DEPS nigh_base s2)
set_target_properties(nigh_bench_peers PROPERTIES UNITY_BUILD OFF)
target_compile_options(nigh_bench_peers PRIVATE
    -O3 -march=native -ffp-contract=fast)

nigh_binary(library_bench
  SOURCES library_bench.cc workloads.cc
  DEPS benchmark::benchmark nigh_bench_data nigh_bench_peers)

nigh_binary(store_bench
  SOURCES store_bench.cc
  DEPS benchmark::benchmark nigh_bench_data)

nigh_binary(disks_bench
  SOURCES disks_bench.cc
  DEPS absl::str_format nigh_bench_data)

nigh_binary(papers_bench
  SOURCES papers_bench.cc
  DEPS nigh_bench_data)

nigh_library(nigh_bench_servers
  SOURCES servers/nigh.cc servers/postgis.cc servers/redis.cc
          servers/watch_load.cc
  DEPS nigh_bench_data nigh_client PostgreSQL::PostgreSQL hiredis)

nigh_binary(server_bench
  SOURCES server_bench.cc
  DEPS nigh_bench_servers)

nigh_binary(advice_bench
  SOURCES advice_bench.cc
  DEPS nigh_bench_servers)

nigh_binary(cluster_bench
  SOURCES cluster_bench.cc
  DEPS nigh_bench_servers)

nigh_binary(fleet_bench
  SOURCES fleet_bench.cc fleet/check.cc fleet/daemon.cc fleet/driver.cc
          fleet/fleet.cc fleet/nigh.cc fleet/nigh_session.cc fleet/postgis.cc
          fleet/redis.cc
  DEPS CLI11::CLI11 PostgreSQL::PostgreSQL hiredis nigh_stubs nigh_test_store)

set_target_properties(
    advice_bench cluster_bench disks_bench fleet_bench library_bench
    papers_bench server_bench store_bench
    PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test-bin)
