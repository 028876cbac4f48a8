add_executable(bench_kernels EXCLUDE_FROM_ALL kernels.cc)
target_link_libraries(bench_kernels PRIVATE gsk_kernel gnuradio::gnuradio-fft)
