# The examples against an installed quicvn: cmake -S c-examples -B build -DCMAKE_PREFIX_PATH=PREFIX
cmake_minimum_required(VERSION 3.16)
project(quicvn-examples C CXX)
set(CMAKE_CXX_STANDARD 17)
find_package(quicvn 0.1 REQUIRED)

add_executable(negotiate negotiate.c)
target_link_libraries(negotiate quicvn::quicvn)

add_executable(negotiate-static negotiate.c)
target_link_libraries(negotiate-static quicvn::static)

add_executable(negotiate-cpp negotiate.cpp)
target_link_libraries(negotiate-cpp quicvn::quicvn)
