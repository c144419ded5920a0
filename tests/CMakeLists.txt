find_package(GTest REQUIRED)

file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS *_test.cpp)
add_executable(whittle-tests main.cpp ${test_sources})
target_include_directories(whittle-tests PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(whittle-tests PRIVATE whittle::whittle GTest::gtest fmt::fmt MPI::MPI_CXX PkgConfig::PETSC)
target_compile_definitions(whittle-tests PRIVATE WHITTLE_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_compile_options(whittle-tests PRIVATE -O1)
target_precompile_headers(whittle-tests PRIVATE ${common_headers} <gtest/gtest.h>)
set_target_properties(whittle-tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# The core links alone. With the files it serves a program that has never heard of MPI, which needs its own process.
add_library(whittle-core-alone SHARED)
target_link_libraries(whittle-core-alone PRIVATE whittle_core)
target_link_options(whittle-core-alone PRIVATE LINKER:--no-undefined)
add_executable(whittle-host-test host/main.cpp)
target_include_directories(whittle-host-test PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(whittle-host-test PRIVATE whittle_core whittle_files GTest::gtest_main)
add_test(NAME host COMMAND whittle-host-test)

# Any compiler checks its source. Only clang links it.
add_library(whittle-fuzz-parsers OBJECT fuzz/parsers.cpp)
target_link_libraries(whittle-fuzz-parsers PUBLIC whittle::whittle fmt::fmt MPI::MPI_CXX)
target_compile_definitions(whittle-fuzz-parsers PRIVATE WHITTLE_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
if(WHITTLE_FUZZ)
  foreach(part whittle_files whittle_program whittle-fuzz-parsers)
    target_compile_options(${part} PRIVATE -fsanitize=fuzzer-no-link)
  endforeach()
  add_executable(whittle-fuzz)
  target_link_libraries(whittle-fuzz PRIVATE whittle-fuzz-parsers)
  target_link_options(whittle-fuzz PRIVATE -fsanitize=fuzzer)
endif()

# Open MPI's settings for root, for more ranks than cores, and for staying on this machine.
set(mpi_environment OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
                    OMPI_MCA_btl=self,vader OMPI_MCA_pml=ob1)

# The exit status of a run in which a test was skipped and none failed. Tests that can skip have entries of their own,
# so that the others still show as passed.
set(skipped 77)
# GoogleTest passes when a filter selects nothing.
set(no_tests " 0 tests from 0 test suites ran")

# Further arguments are properties of the test.
function(add_unit_tests name filter)
  add_test(NAME ${name} COMMAND whittle-tests --gtest_brief=1 --gtest_filter=${filter})
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE ${skipped} FAIL_REGULAR_EXPRESSION "${no_tests}" ${ARGN})
endfunction()

set(unit_needs_shared Psis.MatchesThePackageLoo)
add_unit_tests(unit -${unit_needs_shared})
add_unit_tests(unit-shared ${unit_needs_shared})
# The kernels for processors with narrower vectors.
foreach(lanes 2 4)
  add_unit_tests(unit-${lanes}-lanes *Solver*:*Vecchia*:Covariance*:Listed*:Variogram*:-Mpi* ENVIRONMENT WHITTLE_LANES=${lanes})
endforeach()
# Suites whose names start with Mpi use every rank. They may not skip: mpirun returns the status of one rank, so a skip
# there could hide a failure on another.
foreach(ranks 2 3)
  add_test(NAME unit-${ranks}-ranks COMMAND ${MPIEXEC_EXECUTABLE} -n ${ranks} $<TARGET_FILE:whittle-tests>
                                            --gtest_brief=1 --gtest_filter=Mpi*)
  set_tests_properties(unit-${ranks}-ranks PROPERTIES ENVIRONMENT "${mpi_environment}" PROCESSORS 2 TIMEOUT 300
                                                      FAIL_REGULAR_EXPRESSION "${no_tests}")
endforeach()

# Debian's own Python has the packages that jobs/test.sh installs; one earlier on PATH may not.
find_program(WHITTLE_PYTHON python3 HINTS /usr/bin REQUIRED)

# Further arguments go to pytest.
function(add_end_to_end_tests name file)
  add_test(NAME ${name} COMMAND ${WHITTLE_PYTHON} -B -m pytest -q -rfEs -p no:cacheprovider --skip-status=${skipped}
                                ${file} ${ARGN})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT WHITTLE_BUILD=${PROJECT_BINARY_DIR} TIMEOUT 900
                                          SKIP_RETURN_CODE ${skipped})
endfunction()

# In these files, some tests have the mark needs_shared. A skip in any other file shows that whole file as skipped.
set(partly_shared test_analysis test_configs test_reference)
file(GLOB end_to_end_tests CONFIGURE_DEPENDS cli/test_*.py)
foreach(file ${end_to_end_tests})
  get_filename_component(name ${file} NAME_WE)
  if(name IN_LIST partly_shared)
    add_end_to_end_tests(${name} ${file} -m "not needs_shared")
    add_end_to_end_tests(${name}-shared ${file} -m needs_shared)
  else()
    add_end_to_end_tests(${name} ${file})
  endif()
endforeach()

# These bring the library up to date in this build.
set_tests_properties(test_conda test_python test_python_host test_r PROPERTIES RESOURCE_LOCK build)

if(WHITTLE_SANITIZE)
  # Open MPI and PETSc keep memory until the process ends. Everything takes several times as long.
  get_directory_property(all_tests TESTS)
  set_property(TEST ${all_tests} APPEND PROPERTY ENVIRONMENT ASAN_OPTIONS=detect_leaks=0 UBSAN_OPTIONS=print_stacktrace=1)
  set_property(TEST ${all_tests} PROPERTY TIMEOUT 7200)
endif()
