cmake_minimum_required(VERSION 3.20)
project(gr-gsk VERSION 0.1.0 LANGUAGES C CXX)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
list(APPEND CMAKE_MODULE_PATH "${PROJECT_SOURCE_DIR}/cmake")

option(GSK_WERROR "Treat compiler warnings as errors" OFF)
option(GSK_PRECOMPILE "Precompile GNU Radio's headers" ON)
option(BUILD_TESTING "Build the tests" ON)
add_compile_options(-Wall -Wextra $<$<BOOL:${GSK_WERROR}>:-Werror>)

find_package(GnuradioPython REQUIRED)
set(Python_EXECUTABLE "${GSK_PYTHON}")
find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
# Bindings built with another pybind11 cannot see GNU Radio's base classes.
execute_process(COMMAND gnuradio-config-info --pybind
    OUTPUT_VARIABLE GSK_PYBIND_VERSION OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(pybind11 CONFIG REQUIRED)

find_package(Threads REQUIRED)
# Otherwise GNU Radio's own configuration searches for Python again.
set(ENABLE_PYTHON OFF CACHE INTERNAL "")
find_package(Gnuradio 3.10 REQUIRED COMPONENTS fft)

# Everything that gr_gsk needs, and no test.
add_custom_target(gsk)
add_subdirectory(lib)
add_subdirectory(python/gsk)
add_subdirectory(benchmarks EXCLUDE_FROM_ALL)
if(BUILD_TESTING)
    enable_testing()
    add_subdirectory(tests)
endif()
