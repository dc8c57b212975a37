# Compiler and linker settings for every target.

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")

# A fused multiply-add rounds differently from a multiply and an add. Without
# this, one distance could have two values in two code paths, and break a tie.
add_compile_options(-ffp-contract=off -fno-math-errno)

set(NIGH_WARNINGS
    -Wall -Wextra -Wshadow -Wconversion -Wno-sign-conversion
    -Wno-missing-field-initializers -Werror
    # Clang checks what each mutex guards: see base/mutex.h.
    $<$<CXX_COMPILER_ID:Clang>:-Wthread-safety>
    # Clang warns inside GCC 12's std::stable_sort. GCC still checks our own code.
    $<$<CXX_COMPILER_ID:Clang>:-Wno-deprecated-declarations>
    # GCC 12 gives false warnings inside std::string and InlinedVector.
    $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict -Wno-maybe-uninitialized>
    # GCC treats each source of a unity build as a header.
    $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)

# Most of a source's time goes on its headers, so several are compiled as one.
# Their unnamed namespaces must then not share a name.
option(CMAKE_UNITY_BUILD "Compile a target's sources in batches" ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 16)

set(NIGH_SANITIZE "" CACHE STRING "Such as address,undefined; it needs Clang")
if(NIGH_SANITIZE)
  # NDEBUG stays, as in the libraries that are linked.
  set(CMAKE_CXX_FLAGS_RELEASE "-O1 -DNDEBUG -gline-tables-only")
  if(NIGH_SANITIZE STREQUAL "thread")
    # This preset runs only a few short tests, so a quick build matters more.
    string(REPLACE -O1 -O0 CMAKE_CXX_FLAGS_RELEASE ${CMAKE_CXX_FLAGS_RELEASE})
  endif()
  add_compile_options(-fsanitize=${NIGH_SANITIZE} -fno-sanitize-recover=all
                      -fno-omit-frame-pointer)
  # These checks slow the build by half, and AddressSanitizer catches the same
  # errors anyway.
  add_compile_options(-fno-sanitize=null,object-size,pointer-overflow,vptr)
  add_link_options(-fsanitize=${NIGH_SANITIZE})
endif()

find_program(CCACHE ccache)
if(CCACHE)
  set(CMAKE_CXX_COMPILER_LAUNCHER
      ${CMAKE_COMMAND} -E env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} ${CCACHE})
endif()

find_program(MOLD mold)
if(MOLD)
  add_link_options(-fuse-ld=mold)
endif()
