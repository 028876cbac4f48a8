# Alone in its folder, which the tests give to SoapySDR as its only place for drivers.
add_library(soapy_test_driver MODULE test_driver.cc)
target_link_libraries(soapy_test_driver PRIVATE SoapySDR)
set_target_properties(soapy_test_driver PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/soapy-driver")
