cmake_minimum_required(VERSION 3.25)
project(nigh VERSION 0.1.0 LANGUAGES C CXX)

option(NIGH_BUILD_TESTS "Build the tests and benchmarks" OFF)

include(cmake/Toolchain.cmake)
include(cmake/Targets.cmake)

find_package(absl CONFIG REQUIRED)
find_package(Protobuf REQUIRED)
find_package(gRPC CONFIG REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)

# The layers, lowest first. Each links only those before it in this list.
add_subdirectory(base)
add_subdirectory(proto)
add_subdirectory(clients)
add_subdirectory(storage)
add_subdirectory(index)
add_subdirectory(service)

include(cmake/Packaging.cmake)

if(NIGH_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
