add_subdirectory(kernel)
add_subdirectory(detector)
add_subdirectory(events)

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
    spectrum_maker.cc
    stream_info.cc
    threshold_flag_impl.cc
    timeline.cc
    upstream.cc)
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
