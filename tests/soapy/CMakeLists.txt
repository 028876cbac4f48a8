# Alone in its folder, which the tests give to SoapySDR as its only place for drivers.
add_library(soapy_test_driver MODULE test_driver.cc)
target_link_libraries(soapy_test_driver PRIVATE SoapySDR)
set_target_properties(soapy_test_driver PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/soapy-driver")

# Preloaded, it takes the place of the USB libraries under the real SoapySDR modules.
find_package(PkgConfig REQUIRED)
pkg_check_modules(USB_LIBRARIES QUIET librtlsdr libhackrf libairspy)
if(USB_LIBRARIES_FOUND)
    add_library(usb_stand_ins MODULE usb_airspy.cc usb_hackrf.cc usb_rtlsdr.cc)
    target_link_libraries(usb_stand_ins PRIVATE SoapySDR)
    set_target_properties(usb_stand_ins PROPERTIES
        CXX_VISIBILITY_PRESET default LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")
endif()
