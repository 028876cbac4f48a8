add_subdirectory(kernel)

add_library(gnuradio-gsk SHARED
    accumulating_block.cc
    accumulator_impl.cc
    checked_block.cc
    estimator_impl.cc
    fft_block.cc
    integrator_impl.cc
    power_spectra_impl.cc
    receiver_log.cc
    spectrometer_impl.cc
    stream_info.cc
    threshold_flag_impl.cc
    timeline.cc)
target_include_directories(gnuradio-gsk PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>)
target_link_libraries(gnuradio-gsk
    PUBLIC gnuradio::gnuradio-runtime
    PRIVATE gsk_kernel gnuradio::gnuradio-fft)
set_target_properties(gnuradio-gsk PROPERTIES
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
# GNU Radio's headers take far longer to compile than these files do.
if(GSK_PRECOMPILE)
    target_precompile_headers(gnuradio-gsk PRIVATE <gnuradio/sync_block.h>)
endif()
