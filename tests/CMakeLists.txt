add_executable(kernel_test kernel_test.cc)
target_link_libraries(kernel_test PRIVATE gsk_kernel)
# It passes 64-byte vectors between its own functions, without AVX-512.
target_compile_options(kernel_test PRIVATE -Wno-psabi -O1)
add_test(NAME kernel COMMAND kernel_test)

add_executable(detector_test detector_test.cc)
target_link_libraries(detector_test PRIVATE gsk_detector)
add_test(NAME detector COMMAND detector_test)

add_executable(time_test time_test.cc)
target_include_directories(time_test PRIVATE "${PROJECT_SOURCE_DIR}/lib")
add_test(NAME time COMMAND time_test)

# Simulated receivers. The tests that need them skip without SoapySDR's headers.
find_package(SoapySDR CONFIG QUIET)
file(GLOB _soapy_driver CONFIGURE_DEPENDS soapy/CMakeLists.txt)
if(SoapySDR_FOUND AND _soapy_driver)
    add_subdirectory(soapy)
endif()

add_test(NAME python COMMAND "${PROJECT_BINARY_DIR}/run-python" -m pytest
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}")
set_tests_properties(python PROPERTIES TIMEOUT 3600)

# For a build with -DGSK_SANITIZE=thread.
add_executable(setters_test EXCLUDE_FROM_ALL setters_test.cc)
target_link_libraries(setters_test PRIVATE gnuradio-gsk gnuradio::gnuradio-blocks)
