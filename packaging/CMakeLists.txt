# The command, the man page, the CMake package and the .deb: all that a wheel leaves out.

gsk_relative_path(GSK_BIN_TO_PACKAGE "${CMAKE_INSTALL_BINDIR}" "${GSK_PACKAGE_DIR}")
configure_file(gr_gsk.in gr_gsk @ONLY)
install(PROGRAMS "${CMAKE_CURRENT_BINARY_DIR}/gr_gsk" TYPE BIN)
install(FILES copyright TYPE DOC)

include(CMakePackageConfigHelpers)
write_basic_package_version_file(gnuradio-gskConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT gnuradio-gskTargets NAMESPACE gnuradio:: DESTINATION "${GSK_CMAKE_DIR}")
install(FILES gnuradio-gskConfig.cmake "${CMAKE_CURRENT_BINARY_DIR}/gnuradio-gskConfigVersion.cmake"
    DESTINATION "${GSK_CMAKE_DIR}")
# The build is such a package too, for a C++ flowgraph that is made from a checkout.
export(EXPORT gnuradio-gskTargets NAMESPACE gnuradio:: FILE gnuradio-gskTargets.cmake)
configure_file(gnuradio-gskConfig.cmake gnuradio-gskConfig.cmake COPYONLY)

configure_file(finish-install.cmake.in finish-install.cmake @ONLY)
install(SCRIPT "${CMAKE_CURRENT_BINARY_DIR}/finish-install.cmake")
add_custom_target(uninstall COMMAND "${CMAKE_COMMAND}" "-DPREFIX=${CMAKE_INSTALL_PREFIX}"
    -P "${CMAKE_CURRENT_SOURCE_DIR}/uninstall.cmake" VERBATIM)

# A package for another prefix would put the module where Python does not look.
if(CMAKE_INSTALL_PREFIX STREQUAL "/usr")
    include(debian/package.cmake)
endif()
