include(CMakePackageConfigHelpers)

# The program finds its library wherever the prefix is moved, and a cluster's libraries without their modules.
file(RELATIVE_PATH library_from_program ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(whittle PROPERTIES INSTALL_RPATH "$ORIGIN/${library_from_program}")
set_target_properties(whittle whittle_library PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)

install(TARGETS whittle)
install(TARGETS whittle_library EXPORT whittle INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY src/whittle DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})

# The library's own dependencies are private, so its users need to find none of them.
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/whittle)
install(EXPORT whittle NAMESPACE whittle:: FILE whittleConfig.cmake DESTINATION ${package_folder})
write_basic_package_version_file(whittleConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/whittleConfigVersion.cmake DESTINATION ${package_folder})

install(DIRECTORY configs examples DESTINATION ${CMAKE_INSTALL_DATADIR}/whittle PATTERN "*.h5*" EXCLUDE)
install(
  DIRECTORY jobs
  DESTINATION ${CMAKE_INSTALL_DATADIR}/whittle
  USE_SOURCE_PERMISSIONS
  # These set up, test and time a checkout.
  REGEX "/(packages|(bench[a-z_]*|calibration_matrix|check_layers|compare_builds|compile_alone|tidy)\\.py|(setup|quickstart|test|lint)\\.sh)$" EXCLUDE)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DOCDIR} OPTIONAL)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The whittle project" CACHE STRING "The maintainer that a package names")
set(CPACK_PACKAGE_DESCRIPTION "Variograms, fits, validation, maps and simulation studies from one YAML file.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
# dpkg-shlibdeps finds the libraries. It cannot see the launcher, without which Open MPI does not start.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS openmpi-bin)
# Nor does it see GDAL, which is loaded only when a file needs it.
if(WHITTLE_GDAL)
  execute_process(COMMAND dpkg-query --search "${gdal_file}" OUTPUT_VARIABLE gdal_owner ERROR_QUIET)
  if(gdal_owner MATCHES "^([^: ]+):")
    string(APPEND CPACK_DEBIAN_PACKAGE_DEPENDS ", ${CMAKE_MATCH_1}")
  endif()
endif()
include(CPack)
