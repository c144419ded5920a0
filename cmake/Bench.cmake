file(GLOB bench_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/drivers/bench/*.cpp)
add_executable(whittle-bench ${bench_sources})
target_link_libraries(whittle-bench PRIVATE whittle::whittle Eigen3::Eigen fmt::fmt MPI::MPI_CXX)
target_compile_definitions(whittle-bench PRIVATE WHITTLE_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
