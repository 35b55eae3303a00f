cmake_minimum_required(VERSION 3.16)
project(gz_pipe LANGUAGES C CXX)

find_package(gz-transport13 REQUIRED)

add_executable(gz_pipe gz_pipe.cc)
target_compile_features(gz_pipe PRIVATE cxx_std_17)
target_link_libraries(gz_pipe PRIVATE gz-transport13::core)
