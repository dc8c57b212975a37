find_package(hwy CONFIG REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(XXHASH REQUIRED IMPORTED_TARGET libxxhash)

# Highway compiles each of these several times over, by including it in itself.
set_source_files_properties(
    geometry/kernels.cc query/join/lane_search.cc query/nearest/cached_search.cc
    PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

nigh_library(nigh_geometry
  SOURCES geometry/hilbert.cc geometry/instruction_set.cc geometry/kernels.cc
          geometry/segment.cc geometry/space.cc
  DEPS nigh_base hwy::hwy)
set(NIGH_SKIPPED_KERNELS "HWY_SSSE3|HWY_SSE4" CACHE STRING
    "The default leaves AVX-512, AVX2 and the portable fallback")
target_compile_definitions(nigh_geometry
  PUBLIC "HWY_DISABLED_TARGETS=(${NIGH_SKIPPED_KERNELS})")

nigh_library(nigh_tree
  SOURCES tree/audit.cc tree/bulk_loader.cc tree/choose_subtree.cc
          tree/editor.cc tree/filter_evaluator.cc tree/leaf_patch.cc
          tree/node.cc tree/node_writer.cc tree/packer.cc tree/pile.cc
          tree/placement.cc
          tree/point_list.cc tree/point_lookup.cc tree/read_options.cc
          tree/subtree_rebuilder.cc tree/tree_reader.cc tree/well_formed.cc
          tree/layouts/grouping.cc tree/layouts/hilbert.cc tree/layouts/kd.cc
          tree/layouts/packing_plan.cc tree/layouts/quadtree.cc
          tree/layouts/str.cc
          tree/properties/attributes.cc tree/properties/predicate.cc
          tree/properties/summary.cc
  DEPS nigh_geometry nigh_storage)
target_link_libraries(nigh_tree PRIVATE PkgConfig::XXHASH)

nigh_library(nigh_query
  SOURCES query/corridor/corridor.cc query/corridor/leg.cc
          query/corridor/polyline.cc
          query/join/all_nearest.cc query/join/lane_search.cc
          query/join/leaf_joiner.cc query/join/pairing.cc
          query/join/pairing_tree.cc
          query/lookup/expired.cc query/lookup/locate.cc
          query/nearest/browser.cc query/nearest/cached_search.cc
          query/nearest/nearest_search.cc query/nearest/search_group.cc
          query/nearest/spatial_order.cc query/nearest/traversal.cc
          query/nearest/orders/adaptive.cc query/nearest/orders/best_first.cc
          query/nearest/orders/read_order.cc
          query/range/multi_point_range.cc query/range/point_out_rule.cc
          query/range/range_search.cc
          query/reverse/ball_counter.cc query/reverse/reverse_nearest.cc
          query/reverse/rivals.cc
          query/route/continuous_nearest.cc query/route/cost_model.cc
          query/route/histogram.cc query/route/piece_search.cc
          query/route/route_frontier.cc query/route/route_prefetcher.cc
          query/route/split_list.cc query/route/stretch_builder.cc

          # No default runs these. They are kept to compare with their papers.
          query/baselines/join/batched_leaf_joiner.cc
          query/baselines/nearest/bfpnn.cc query/baselines/nearest/crss.cc
          query/baselines/nearest/depth_first.cc
          query/baselines/nearest/leaf_estimator.cc
          query/baselines/nearest/pnnf.cc
          query/baselines/range/rectangle_intersection.cc
          query/baselines/range/repeated_range.cc
          query/baselines/range/sorted_path.cc
          query/baselines/reverse/clusters/cluster_builder.cc
          query/baselines/reverse/clusters/cluster_search.cc
          query/baselines/reverse/clusters/cluster_tree.cc
          query/baselines/reverse/grid/candidate_filter.cc
          query/baselines/reverse/grid/grid_builder.cc
          query/baselines/reverse/grid/grid_file.cc
          query/baselines/reverse/grid/grid_search.cc
          query/baselines/route/time_parameterized.cc
  DEPS nigh_tree)
