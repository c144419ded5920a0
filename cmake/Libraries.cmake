option(WHITTLE_UNITY "Compile the sources of a folder together, which halves the time of a first build" ON)

# Left apart are the kernels, whose inlining should not depend on their neighbours; the files that register a covariance
# or a family, which are copied from one another; CGAL's one user, which alone takes 1 GB; and the C interface.
function(join_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  foreach(source IN LISTS ARGN)
    file(RELATIVE_PATH path ${PROJECT_SOURCE_DIR}/src ${source})
    if(NOT path MATCHES "^(numerics|linalg|solver|field/bases|field/covariances|field/families)/|^geometry/delaunay|^host/(call|serve)")
      get_filename_component(folder ${path} DIRECTORY)
      string(MAKE_C_IDENTIFIER ${folder} group)
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
    endif()
  endforeach()
endfunction()

# One installed library, built from three parts. Each part may use only those before it: jobs/check_layers.py checks
# the includes, and the tests link the first parts alone.
function(add_part name)
  cmake_parse_arguments(PARSE_ARGV 1 part "" "" "FOLDERS;LIBRARIES")
  list(TRANSFORM part_FOLDERS REPLACE "(.+)" "${PROJECT_SOURCE_DIR}/src/\\1/*.cpp")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${part_FOLDERS})
  if(WHITTLE_GDAL)
    list(FILTER sources EXCLUDE REGEX "/src/io/without_gdal.cpp$")
  else()
    list(FILTER sources EXCLUDE REGEX "/src/io/gdal/")
  endif()
  add_library(${name} OBJECT ${sources})
  set_target_properties(${name} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_include_directories(${name} PUBLIC ${PROJECT_SOURCE_DIR}/src)
  target_link_libraries(${name} PUBLIC ${part_LIBRARIES})
  target_precompile_headers(${name} PRIVATE ${common_headers})
  if(WHITTLE_UNITY)
    join_by_folder(${name} ${sources})
  endif()
endfunction()

add_part(
  whittle_core
  FOLDERS numerics linalg geometry parallel field solver inference prediction imaging checks model
  LIBRARIES ${core_dependencies})
add_part(
  whittle_files
  FOLDERS io results report
  LIBRARIES ${core_dependencies} ${file_dependencies})
add_part(
  whittle_program
  FOLDERS calls config analyses study cli host
  LIBRARIES ${core_dependencies} ${file_dependencies} ${program_dependencies})
# The library holds the code that it gives to Python and R, so that it needs no file beside it.
file(READ ${PROJECT_SOURCE_DIR}/src/calls/runner.py python_runner)
file(READ ${PROJECT_SOURCE_DIR}/src/calls/runner.R r_runner)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS src/calls/runner.py src/calls/runner.R)
configure_file(cmake/runners.cpp.in runners.cpp @ONLY)
target_sources(whittle_program PRIVATE ${PROJECT_BINARY_DIR}/runners.cpp)
set_source_files_properties(src/numerics/version.cpp PROPERTIES COMPILE_DEFINITIONS
                                                                WHITTLE_VERSION="${PROJECT_VERSION}")

add_library(whittle_library SHARED $<TARGET_OBJECTS:whittle_core> $<TARGET_OBJECTS:whittle_files>
                                   $<TARGET_OBJECTS:whittle_program>)
add_library(whittle::whittle ALIAS whittle_library)
set_target_properties(whittle_library PROPERTIES OUTPUT_NAME whittle EXPORT_NAME whittle SOVERSION 0)
target_include_directories(whittle_library PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/src>)
target_compile_features(whittle_library PUBLIC cxx_std_20)
target_link_libraries(whittle_library PRIVATE ${core_dependencies} ${file_dependencies} ${program_dependencies})
