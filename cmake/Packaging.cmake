# What `cmake --install` installs, and the .deb that `cpack` makes of it.

include(CMakePackageConfigHelpers)
set(CMAKE_INSTALL_LIBDIR lib CACHE PATH "Where libraries are installed")
include(GNUInstallDirs)

install(TARGETS nigh nighd)
install(DIRECTORY proto/nigh DESTINATION ${CMAKE_INSTALL_DATADIR}/nigh/proto)
install(FILES LICENSE NOTICE README.md TYPE DOC)
install(DIRECTORY docs TYPE DOC)

# The C++ client, as nigh::client.
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/nigh)
foreach(name client messages stubs)
  set_target_properties(nigh_${name} PROPERTIES
      EXPORT_NAME ${name} POSITION_INDEPENDENT_CODE ON)
  install(TARGETS nigh_${name} EXPORT nigh-targets
          INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
endforeach()
install(DIRECTORY clients/cpp/include/nigh ${PROJECT_BINARY_DIR}/generated/nigh
        TYPE INCLUDE FILES_MATCHING PATTERN *.h)
install(EXPORT nigh-targets NAMESPACE nigh:: DESTINATION ${package_dir})
write_basic_package_version_file(nigh-config-version.cmake
    COMPATIBILITY AnyNewerVersion)
install(FILES cmake/nigh-config.cmake
              ${PROJECT_BINARY_DIR}/nigh-config-version.cmake
        DESTINATION ${package_dir})

# The unit names nighd by its full path, which is known only when installing.
install(CODE "
  set(bindir \"\${CMAKE_INSTALL_PREFIX}/${CMAKE_INSTALL_BINDIR}\")
  configure_file(\"${PROJECT_SOURCE_DIR}/packaging/nighd.service.in\"
                 \"${PROJECT_BINARY_DIR}/nighd.service\" @ONLY)")
install(FILES ${PROJECT_BINARY_DIR}/nighd.service DESTINATION lib/systemd/system)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Nigh project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "server for exact location queries")
set(CPACK_PACKAGE_DESCRIPTION
    "Nearest, route and reverse queries over gRPC: the server nighd, the\ncommand nigh, and the C++ client.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION database)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# postinst needs useradd.
set(CPACK_DEBIAN_PACKAGE_DEPENDS passwd)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS
    "libgrpc++-dev, libprotobuf-dev, protobuf-compiler, protobuf-compiler-grpc")
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA
    ${PROJECT_SOURCE_DIR}/packaging/postinst ${PROJECT_SOURCE_DIR}/packaging/prerm)
include(CPack)
