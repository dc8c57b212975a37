find_package(RocksDB CONFIG REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(XXHASH REQUIRED IMPORTED_TARGET libxxhash)

nigh_library(nigh_storage
  SOURCES catalog.cc compactor.cc database.cc database_open.cc
          database_options.cc disk.cc disk_array.cc flat_file.cc flush_gate.cc
          format1_log.cc held_pages.cc log_segment.cc mem_table.cc options.cc
          page.cc page_cache.cc page_file.cc page_reader.cc page_store.cc
          page_writer.cc repair.cc spill_file.cc staged_directory.cc table.cc
          write_ahead_log.cc
  DEPS nigh_base)
target_link_libraries(nigh_storage PRIVATE
  absl::random_random PkgConfig::XXHASH
  RocksDB::rocksdb-shared)

# Under load, glibc's allocator takes a seventh of the server's time.
if(NOT NIGH_SANITIZE)  # A sanitizer brings its own.
  find_library(JEMALLOC jemalloc REQUIRED)
  target_link_libraries(nigh_storage PUBLIC ${JEMALLOC})
  target_compile_definitions(nigh_storage PRIVATE NIGH_JEMALLOC)
endif()
