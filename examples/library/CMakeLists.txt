cmake_minimum_required(VERSION 3.20)
project(ranges LANGUAGES CXX)

if(NOT TARGET whittle::whittle)
  find_package(whittle 0.1 REQUIRED)
endif()
add_executable(ranges ranges.cpp)
target_link_libraries(ranges PRIVATE whittle::whittle)
