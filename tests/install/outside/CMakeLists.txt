# Somebody else's project, built against an installed gr-gsk.
cmake_minimum_required(VERSION 3.20)
project(outside CXX)

find_package(gnuradio-gsk 0.1 REQUIRED)
find_package(Gnuradio REQUIRED COMPONENTS blocks)

add_executable(outside outside.cc)
target_link_libraries(outside gnuradio::gnuradio-gsk gnuradio::gnuradio-blocks)
