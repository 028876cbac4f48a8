# find_package(gnuradio-gsk) gives the target gnuradio::gnuradio-gsk.
include(CMakeFindDependencyMacro)
# GNU Radio's configuration looks for C libraries, even in a C++ project.
enable_language(C)
find_dependency(Threads)
find_dependency(Gnuradio 3.10)
include("${CMAKE_CURRENT_LIST_DIR}/gnuradio-gskTargets.cmake")
