# The Detector's streaming path. It needs nothing of GNU Radio or Python.
file(GLOB_RECURSE _sources CONFIGURE_DEPENDS *.cc)
add_library(gsk_detector STATIC ${_sources})
target_link_libraries(gsk_detector PUBLIC gsk_kernel)
# A square root that need not set errno can be vectorised. Clang warns of each loop that it
# leaves alone, as it must under a sanitizer.
target_compile_options(gsk_detector PUBLIC
    -fno-math-errno $<$<CXX_COMPILER_ID:Clang,AppleClang>:-Wno-pass-failed>)
