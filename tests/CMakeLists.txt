find_package(GTest REQUIRED)

file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS *_test.cpp)
add_executable(whittle-tests main.cpp ${test_sources})
target_include_directories(whittle-tests PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(whittle-tests PRIVATE whittle::whittle GTest::gtest fmt::fmt MPI::MPI_CXX PkgConfig::PETSC)
target_compile_definitions(whittle-tests PRIVATE WHITTLE_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_compile_options(whittle-tests PRIVATE -O1)
set_target_properties(whittle-tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# Open MPI's settings for root, for more ranks than cores, and for staying on this machine.
set(mpi_environment OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
                    OMPI_MCA_btl=self,vader OMPI_MCA_pml=ob1)

add_test(NAME unit COMMAND whittle-tests --gtest_brief=1)
# The kernels for processors with narrower vectors.
foreach(lanes 2 4)
  add_test(NAME unit-${lanes}-lanes COMMAND whittle-tests --gtest_brief=1 --gtest_filter=*Solver*:Correlation*:Variogram*)
  set_tests_properties(unit-${lanes}-lanes PROPERTIES ENVIRONMENT WHITTLE_LANES=${lanes})
endforeach()
# Suites whose names start with Mpi use every rank.
foreach(ranks 2 3)
  add_test(NAME unit-${ranks}-ranks COMMAND ${MPIEXEC_EXECUTABLE} -n ${ranks} $<TARGET_FILE:whittle-tests>
                                            --gtest_brief=1 --gtest_filter=Mpi*)
  set_tests_properties(unit-${ranks}-ranks PROPERTIES ENVIRONMENT "${mpi_environment}" PROCESSORS 2 TIMEOUT 300)
endforeach()

# Debian's own Python has the packages that jobs/test.sh installs; one earlier on PATH may not.
find_program(WHITTLE_PYTHON python3 HINTS /usr/bin REQUIRED)
file(GLOB end_to_end_tests CONFIGURE_DEPENDS cli/test_*.py)
foreach(file ${end_to_end_tests})
  get_filename_component(name ${file} NAME_WE)
  add_test(NAME ${name} COMMAND ${WHITTLE_PYTHON} -B -m pytest -q -rs -p no:cacheprovider ${file})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT WHITTLE_BUILD=${PROJECT_BINARY_DIR} TIMEOUT 900)
endforeach()
