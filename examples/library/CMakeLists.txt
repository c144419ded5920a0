cmake_minimum_required(VERSION 3.20)
project(whittle_examples LANGUAGES CXX)

if(NOT TARGET whittle::whittle)
  find_package(whittle 0.2 REQUIRED)
endif()

foreach(example arrays own_method own_parts ranges)
  add_executable(${example} ${example}.cpp)
  target_link_libraries(${example} PRIVATE whittle::whittle)
endforeach()
