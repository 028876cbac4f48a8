# The build tree holds an importable gnuradio/gsk made of links to the sources, so an edit
# to a Python file needs no rebuild.
set(GSK_STAGE "${PROJECT_BINARY_DIR}/stage/gnuradio/gsk")
file(MAKE_DIRECTORY "${GSK_STAGE}")
file(GLOB _modules CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" *.py */__init__.py)
list(TRANSFORM _modules REPLACE "/__init__.py$" "")
# A link to a module that has since been moved or removed would dangle.
file(GLOB _links "${GSK_STAGE}/*")
foreach(_link IN LISTS _links)
    if(NOT EXISTS "${_link}")
        file(REMOVE "${_link}")
    endif()
endforeach()
foreach(_entry IN LISTS _modules)
    file(CREATE_LINK "${CMAKE_CURRENT_SOURCE_DIR}/${_entry}" "${GSK_STAGE}/${_entry}" SYMBOLIC)
endforeach()
# Puts this build ahead of any installed copy, and still finds the rest of GNU Radio.
file(WRITE "${GSK_STAGE}/../__init__.py"
    "from pkgutil import extend_path\n\n__path__ = extend_path(__path__, __name__)\n")
configure_file("${PROJECT_SOURCE_DIR}/cmake/run-python.in" "${PROJECT_BINARY_DIR}/run-python" @ONLY)

install(DIRECTORY ./ DESTINATION "${GSK_PACKAGE_DIR}" FILES_MATCHING PATTERN "*.py"
    REGEX "/assets/[^/]+$"
    PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)

# What `gr_gsk doctor` holds the machine against.
function(gsk_record_build folder GSK_ROUTE GSK_PACKAGE_TO_BLOCKS)
    configure_file("${PROJECT_SOURCE_DIR}/cmake/built_for.json.in" "${folder}/built_for.json" @ONLY)
endfunction()
gsk_record_build("${GSK_STAGE}" checkout "${PROJECT_SOURCE_DIR}/grc")
gsk_relative_path(_blocks "${GSK_PACKAGE_DIR}" "${GSK_BLOCKS_DIR}")
if(SKBUILD)
    gsk_record_build("${CMAKE_CURRENT_BINARY_DIR}" wheel "${_blocks}")
else()
    gsk_record_build("${CMAKE_CURRENT_BINARY_DIR}" system "${_blocks}")
endif()
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/built_for.json" DESTINATION "${GSK_PACKAGE_DIR}")

function(gsk_add_module name)
    pybind11_add_module(${name} NO_EXTRAS ${ARGN})
    target_include_directories(${name} PRIVATE "${PROJECT_SOURCE_DIR}/lib")
    set_target_properties(${name} PROPERTIES LIBRARY_OUTPUT_DIRECTORY "${GSK_STAGE}")
    add_dependencies(gsk ${name})
    install(TARGETS ${name} LIBRARY DESTINATION "${GSK_PACKAGE_DIR}")
endfunction()

gsk_add_module(gsk_python
    bindings/blocks_python.cc bindings/module_python.cc bindings/samples_python.cc
    bindings/timeline_python.cc)
target_link_libraries(gsk_python PRIVATE gnuradio-gsk gsk_kernel gnuradio::gnuradio-fft)
gsk_share_gnuradio_classes(gsk_python)
# So that the library is found without ldconfig or LD_LIBRARY_PATH.
if(SKBUILD OR NOT CMAKE_INSTALL_PREFIX STREQUAL "/usr")
    gsk_relative_path(_library "${GSK_PACKAGE_DIR}" "${GSK_LIBRARY_DIR}")
    if(APPLE)
        set_target_properties(gsk_python PROPERTIES INSTALL_RPATH "@loader_path/${_library}")
    else()
        set_target_properties(gsk_python PROPERTIES INSTALL_RPATH "$ORIGIN/${_library}")
    endif()
endif()

gsk_add_module(_kernel bindings/arrays_python.cc)
target_link_libraries(_kernel PRIVATE gsk_kernel)

gsk_add_module(_detector bindings/detector_python.cc)
target_link_libraries(_detector PRIVATE gsk_detector)

gsk_add_module(_events bindings/events_python.cc)
target_link_libraries(_events PRIVATE gsk_events)
