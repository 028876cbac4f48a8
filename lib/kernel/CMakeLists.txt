# The arithmetic, which needs nothing of GNU Radio.
add_library(gsk_kernel STATIC
    input_check.cc
    periodogram.cc
    simd.cc
    simd_avx2.cc
    simd_avx512.cc
    simd_baseline.cc
    simd_reference.cc
    subtraction.cc
    worker_pool.cc)
target_include_directories(gsk_kernel PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}/..")
# Packagers build at -O2, where these loops are not vectorised. Without traps, a loop with
# a comparison in it can be; NaN and infinity still behave.
target_compile_options(gsk_kernel PUBLIC
    $<$<NOT:$<CONFIG:Debug>>:-O3> -ffp-contract=fast -fno-trapping-math)
target_link_libraries(gsk_kernel PUBLIC Threads::Threads)
