pkg_check_modules(utf8proc REQUIRED IMPORTED_TARGET libutf8proc)

nigh_library(nigh_base
  SOURCES query_limits.cc memory_pool.cc mutex.cc polyline.cc small_file.cc
          stall_detector.cc thread_pool.cc utf8.cc
  DEPS absl::any_invocable absl::cleanup absl::flat_hash_map absl::flat_hash_set
       absl::inlined_vector absl::status absl::statusor absl::str_format
       absl::strings absl::time PkgConfig::utf8proc Threads::Threads)
