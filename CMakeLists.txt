cmake_minimum_required(VERSION 3.20)
project(
  whittle
  VERSION 0.3.0
  DESCRIPTION "Anisotropic Matérn Gaussian fields on MPI"
  LANGUAGES C CXX)

option(WHITTLE_TESTS "Build the tests" OFF)
option(WHITTLE_STRICT "Treat compiler warnings as errors" OFF)
option(WHITTLE_FUZZ "With the tests, clang and sanitizers: build the fuzzer of the parsers" OFF)
set(WHITTLE_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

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
include(cmake/Libraries.cmake)

if(EXISTS ${PROJECT_SOURCE_DIR}/bindings/python)
  add_executable(whittle-engine bindings/python/engine.cpp)
  target_link_libraries(whittle-engine PRIVATE whittle::whittle)
  # It is copied into the package, beside the library.
  set_target_properties(whittle-engine PROPERTIES BUILD_WITH_INSTALL_RPATH ON INSTALL_RPATH $ORIGIN)
endif()

# The source packages for Python and R hold no more.
if(NOT EXISTS ${PROJECT_SOURCE_DIR}/drivers)
  return()
endif()

add_executable(whittle drivers/whittle.cpp)
target_link_libraries(whittle PRIVATE whittle::whittle CLI11::CLI11 fmt::fmt MPI::MPI_CXX)

include(cmake/Bench.cmake)
include(cmake/Install.cmake)

if(WHITTLE_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(examples/library)
endif()
