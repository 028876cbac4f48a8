# The build tree holds an importable gnuradio/gsk made of links to the sources, so an edit
# to a Python file needs no rebuild.
set(GSK_STAGE "${PROJECT_BINARY_DIR}/stage/gnuradio/gsk")
file(MAKE_DIRECTORY "${GSK_STAGE}")
file(GLOB _modules CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" *.py)
foreach(_entry IN LISTS _modules ITEMS stats detect io blocks gui cli)
    file(CREATE_LINK "${CMAKE_CURRENT_SOURCE_DIR}/${_entry}" "${GSK_STAGE}/${_entry}" SYMBOLIC)
endforeach()
# Puts this build ahead of any installed copy, and still finds the rest of GNU Radio.
file(WRITE "${GSK_STAGE}/../__init__.py"
    "from pkgutil import extend_path\n\n__path__ = extend_path(__path__, __name__)\n")
configure_file("${PROJECT_SOURCE_DIR}/cmake/run-python.in" "${PROJECT_BINARY_DIR}/run-python" @ONLY)

function(gsk_add_module name)
    pybind11_add_module(${name} NO_EXTRAS ${ARGN})
    target_include_directories(${name} PRIVATE "${PROJECT_SOURCE_DIR}/lib")
    set_target_properties(${name} PROPERTIES LIBRARY_OUTPUT_DIRECTORY "${GSK_STAGE}")
    add_dependencies(gsk ${name})
endfunction()

gsk_add_module(gsk_python
    bindings/blocks_python.cc bindings/module_python.cc bindings/timeline_python.cc)
target_link_libraries(gsk_python PRIVATE gnuradio-gsk)

gsk_add_module(_kernel bindings/arrays_python.cc)
target_link_libraries(_kernel PRIVATE gsk_kernel)

# The detector's per-sample work, on NumPy arrays.
file(GLOB _detector_sources CONFIGURE_DEPENDS
    bindings/detector_*.cc "${PROJECT_SOURCE_DIR}/lib/kernel/detector_*.cc")
if(_detector_sources)
    gsk_add_module(_detector_kernel ${_detector_sources})
endif()
