cmake_minimum_required(VERSION 3.20)
project(gr-gsk VERSION 0.2.0 LANGUAGES C CXX)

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
set(GSK_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")
if(GSK_SANITIZE)
    add_compile_options(-fsanitize=${GSK_SANITIZE} -fno-sanitize-recover=all -g1)
    add_link_options(-fsanitize=${GSK_SANITIZE})
endif()
add_compile_options(-Wall -Wextra $<$<BOOL:${GSK_WERROR}>:-Werror>)

# A compiler needs up to a gigabyte here. Ninja, which pip uses, would start too many on a Pi.
cmake_host_system_information(RESULT _megabytes QUERY TOTAL_PHYSICAL_MEMORY)
math(EXPR _compilers "1 + ${_megabytes} / 1400")
set_property(GLOBAL APPEND PROPERTY JOB_POOLS compilers=${_compilers})
set(CMAKE_JOB_POOL_COMPILE compilers)

find_package(GnuradioPython REQUIRED)
if(NOT SKBUILD)
    set(Python_EXECUTABLE "${GSK_PYTHON}")
endif()
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
gsk_require_gnuradio_python_version("${Python_VERSION_MAJOR}.${Python_VERSION_MINOR}")
execute_process(COMMAND gnuradio-config-info --version
    OUTPUT_VARIABLE GSK_GNURADIO_VERSION OUTPUT_STRIP_TRAILING_WHITESPACE)
# Bindings built with another pybind11 cannot see GNU Radio's base classes.
execute_process(COMMAND gnuradio-config-info --pybind
    OUTPUT_VARIABLE GSK_PYBIND_VERSION OUTPUT_STRIP_TRAILING_WHITESPACE)
string(REGEX MATCH "^[0-9]+\\.[0-9]+" _series "${GSK_PYBIND_VERSION}")
if(_series)
    find_package(pybind11 ${_series}...${_series}.999 CONFIG QUIET)
endif()
if(NOT pybind11_FOUND)
    find_package(pybind11 CONFIG REQUIRED)
    message(WARNING "GNU Radio was built with pybind11 ${GSK_PYBIND_VERSION}, but only "
        "${pybind11_VERSION} was found. Run `gr_gsk doctor` to see whether the blocks load.")
endif()

find_package(Threads REQUIRED)
# Otherwise GNU Radio's own configuration searches for Python again.
set(ENABLE_PYTHON OFF CACHE INTERNAL "")
find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fft)

include(InstallDirs)

# Everything that gr_gsk needs, and no test.
add_custom_target(gsk)
add_subdirectory(lib)
add_subdirectory(python/gsk)
add_subdirectory(benchmarks EXCLUDE_FROM_ALL)
if(BUILD_TESTING)
    enable_testing()
    add_subdirectory(tests)
endif()

install(DIRECTORY grc/ DESTINATION "${GSK_BLOCKS_DIR}" FILES_MATCHING PATTERN "*.yml")
# Companion leaves what it generates, as gsk_*.py, and its results beside the flowgraphs.
install(DIRECTORY examples/ docs/labs DESTINATION "${GSK_EXAMPLES_DIR}" FILES_MATCHING
    REGEX "\\.(grc|py)$" REGEX "/(gsk_[^/]*\\.py|__pycache__)$" EXCLUDE)
# Laid out as here, so that the links of the pages and the worksheets hold.
install(FILES README.md LICENSE CITATION.cff DESTINATION "${GSK_MANUAL_DIR}")
install(DIRECTORY docs DESTINATION "${GSK_MANUAL_DIR}" FILES_MATCHING
    REGEX "\\.(grc|md)$|/images/[^/]*$" PATTERN __pycache__ EXCLUDE)
if(NOT SKBUILD)
    add_subdirectory(packaging)
endif()
