cmake_minimum_required(VERSION 3.20)
project(
  whittle
  VERSION 0.1.0
  DESCRIPTION "Anisotropic Matérn Gaussian fields on MPI"
  LANGUAGES C CXX)

option(WHITTLE_TESTS "Build the tests" OFF)
option(WHITTLE_STRICT "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(GNUInstallDirs)
include(cmake/Dependencies.cmake)
include(cmake/Imaging.cmake)
include(cmake/Maps.cmake)
include(cmake/CompilerOptions.cmake)

file(GLOB_RECURSE whittle_sources CONFIGURE_DEPENDS src/*.cpp)
add_library(whittle_library SHARED ${whittle_sources})
add_library(whittle::whittle ALIAS whittle_library)
set_target_properties(whittle_library PROPERTIES OUTPUT_NAME whittle EXPORT_NAME whittle SOVERSION 0)
target_include_directories(whittle_library PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/src>)
target_compile_features(whittle_library PUBLIC cxx_std_20)
target_link_libraries(whittle_library PRIVATE ${whittle_dependencies})
set_source_files_properties(src/numerics/version.cpp PROPERTIES COMPILE_DEFINITIONS
                                                                WHITTLE_VERSION="${PROJECT_VERSION}")

add_executable(whittle drivers/whittle.cpp)
target_link_libraries(whittle PRIVATE whittle::whittle CLI11::CLI11 fmt::fmt MPI::MPI_CXX)

include(cmake/Bench.cmake)
include(cmake/Install.cmake)

if(WHITTLE_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(examples/library)
endif()
