add_subdirectory(kernel)
add_subdirectory(detector)
add_subdirectory(events)

add_library(gnuradio-gsk SHARED
    blocks/accumulating_block.cc
    blocks/accumulator_impl.cc
    blocks/checked_block.cc
    blocks/estimator_impl.cc
    blocks/fft_block.cc
    blocks/integrator_impl.cc
    blocks/power_spectra_impl.cc
    blocks/spectrometer_impl.cc
    blocks/spectrum_maker.cc
    blocks/threshold_flag_impl.cc
    stream/receiver_log.cc
    stream/stream_info.cc
    stream/timeline.cc
    stream/upstream.cc)
target_include_directories(gnuradio-gsk PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>)
target_link_libraries(gnuradio-gsk
    PUBLIC gnuradio::gnuradio-runtime
    PRIVATE gsk_kernel gnuradio::gnuradio-fft)
target_compile_features(gnuradio-gsk PUBLIC cxx_std_17)
# GNU Radio's headers take far longer to compile than these files do.
if(GSK_PRECOMPILE)
    target_precompile_headers(gnuradio-gsk PRIVATE <gnuradio/sync_block.h>)
endif()

if(SKBUILD)
    install(TARGETS gnuradio-gsk LIBRARY DESTINATION "${GSK_LIBRARY_DIR}")
else()
    set_target_properties(gnuradio-gsk PROPERTIES
        VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
    install(TARGETS gnuradio-gsk EXPORT gnuradio-gskTargets LIBRARY DESTINATION "${GSK_LIBRARY_DIR}")
    install(DIRECTORY "${PROJECT_SOURCE_DIR}/include/" TYPE INCLUDE)
endif()
