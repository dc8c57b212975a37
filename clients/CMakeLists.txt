find_package(CLI11 CONFIG REQUIRED)
find_package(EXPAT REQUIRED)
find_package(FastFloat CONFIG REQUIRED)
find_package(simdjson CONFIG REQUIRED)
pkg_check_modules(httplib REQUIRED IMPORTED_TARGET cpp-httplib)
pkg_check_modules(uchardet REQUIRED IMPORTED_TARGET uchardet)
find_path(LEAFLET_DIR leaflet.min.js PATH_SUFFIXES share/javascript/leaflet
          REQUIRED)

nigh_library(nigh_client
  SOURCES cpp/address.cc cpp/client.cc cpp/server.cc cpp/server_pool.cc
          cpp/watch.cc cpp/watch_monitor.cc
          cpp/pipeline/call.cc cpp/pipeline/call_queue.cc
          cpp/pipeline/sender.cc cpp/pipeline/start.cc
  DEPS absl::any_invocable absl::core_headers absl::function_ref absl::statusor
       absl::strings absl::time nigh_stubs)
target_compile_features(nigh_client PUBLIC cxx_std_20)
target_include_directories(nigh_client PUBLIC
    $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/cpp/include>)

nigh_library(nigh_assets
  SOURCES assets/assets.cc
  DEPS absl::strings)
target_compile_definitions(nigh_assets PRIVATE
    NIGH_CLIENTS_DIR="${CMAKE_CURRENT_SOURCE_DIR}"
    NIGH_LEAFLET_DIR="${LEAFLET_DIR}")
file(GLOB embedded assets/*.json assets/*.txt map/page/*
     ${LEAFLET_DIR}/leaflet.css ${LEAFLET_DIR}/leaflet.min.js)
set_source_files_properties(assets/assets.cc PROPERTIES
    OBJECT_DEPENDS "${embedded}")

nigh_library(nigh_files
  SOURCES files/column_types.cc files/coordinates.cc files/decoder.cc
          files/encoding.cc files/id_source.cc files/input_file.cc
          files/location_columns.cc files/names.cc files/numbers.cc
          files/point_file.cc files/route_file.cc files/row.cc
          files/swap_check.cc files/text_reader.cc files/times.cc
          files/csv/round_trip.cc files/csv/header.cc files/csv/record.cc
          files/csv/rows.cc
          files/json/rows.cc files/json/splitter.cc files/json/values.cc
          files/xml/reader.cc files/xml/rows.cc
  DEPS nigh_assets nigh_base nigh_messages EXPAT::EXPAT FastFloat::fast_float
       PkgConfig::uchardet simdjson::simdjson)

nigh_library(nigh_map
  SOURCES map/page.cc map/page_server.cc
  DEPS nigh_files PkgConfig::httplib)

# The command line's parsing and printing are a library so that tests can link
# them.
nigh_library(nigh_cli_text
  SOURCES cli/enum_names.cc cli/notation.cc cli/properties.cc cli/route_line.cc
          cli/output/console.cc cli/output/csv_writer.cc cli/output/json.cc
          cli/output/map_data.cc cli/output/point_row.cc
          cli/output/result_row.cc cli/output/result_writer.cc
          cli/output/table.cc cli/output/text.cc
  DEPS nigh_files)

nigh_binary(nigh
  SOURCES cli/command_line.cc cli/connection_flags.cc cli/file_flags.cc
          cli/exit_code.cc cli/lookup.cc cli/main.cc cli/neighbor_rows.cc
          cli/query_command.cc cli/route_arguments.cc
          cli/commands/admin.cc cli/commands/along.cc cli/commands/batch.cc
          cli/commands/browse.cc cli/commands/collections.cc
          cli/commands/commands.cc cli/commands/corridor.cc
          cli/commands/delete.cc cli/commands/explore.cc cli/commands/export.cc
          cli/commands/get.cc cli/commands/import.cc cli/commands/join.cc
          cli/commands/nearest.cc cli/commands/put.cc cli/commands/reverse.cc
          cli/commands/update.cc cli/commands/watch.cc cli/commands/within.cc
  DEPS CLI11::CLI11 nigh_cli_text nigh_client nigh_map)
