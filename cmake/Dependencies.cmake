set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS C CXX)
find_package(PkgConfig REQUIRED)

# A cluster's module sets PETSC_DIR, and PETSC_ARCH for a build that was not installed.
foreach(name PETSC_DIR PETSC_ARCH)
  if(NOT DEFINED ${name})
    set(${name} "$ENV{${name}}")
  endif()
endforeach()
if(PETSC_DIR)
  list(PREPEND CMAKE_PREFIX_PATH "${PETSC_DIR}/${PETSC_ARCH}" "${PETSC_DIR}")
endif()
pkg_search_module(PETSC REQUIRED IMPORTED_TARGET PETSc>=3.18 petsc>=3.18)
pkg_check_modules(MUPARSER REQUIRED IMPORTED_TARGET muparser)
pkg_check_modules(EXPAT REQUIRED IMPORTED_TARGET expat)

# Debian's PETSc loads the parallel HDF5. Linking the same one keeps a single copy in the process.
set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 1.10.7 REQUIRED COMPONENTS C)
find_package(LAPACK REQUIRED)
find_package(ZLIB REQUIRED)
find_package(Boost 1.74 REQUIRED)
# Eigen 5 and later fmt do not count themselves as compatible with these, so the versions are compared here.
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
if(Eigen3_VERSION VERSION_LESS 3.4 OR fmt_VERSION VERSION_LESS 9)
  message(FATAL_ERROR "whittle needs Eigen 3.4 and fmt 9, or later ones, and found ${Eigen3_VERSION} and ${fmt_VERSION}")
endif()
find_package(Threads REQUIRED)
find_package(yaml-cpp REQUIRED)
find_package(CLI11 REQUIRED)

find_path(CHOLMOD_INCLUDE_DIR cholmod.h PATH_SUFFIXES suitesparse REQUIRED)
find_library(CHOLMOD_LIBRARY cholmod REQUIRED)
find_path(RANDOM123_INCLUDE_DIR Random123/philox.h REQUIRED)
# CGAL is used as headers alone, with Boost's exact numbers: its CMake package would change the compiler flags.
find_path(CGAL_INCLUDE_DIR CGAL/version.h REQUIRED)

add_library(whittle_headers INTERFACE IMPORTED)
target_include_directories(whittle_headers INTERFACE ${CHOLMOD_INCLUDE_DIR} ${RANDOM123_INCLUDE_DIR}
                                                     ${CGAL_INCLUDE_DIR})
target_compile_definitions(whittle_headers INTERFACE CGAL_DISABLE_GMP=1)

if(TARGET yaml-cpp::yaml-cpp)
  set(whittle_yaml yaml-cpp::yaml-cpp)
else()
  set(whittle_yaml yaml-cpp)
endif()

set(core_dependencies whittle_headers MPI::MPI_CXX PkgConfig::PETSC LAPACK::LAPACK ZLIB::ZLIB Boost::headers
                      Eigen3::Eigen fmt::fmt ${CHOLMOD_LIBRARY} ${CMAKE_DL_LIBS} Threads::Threads)
set(file_dependencies PkgConfig::MUPARSER PkgConfig::EXPAT HDF5::HDF5)
set(program_dependencies ${whittle_yaml})
