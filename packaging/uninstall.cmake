# cmake -DPREFIX=/usr/local -P uninstall.cmake removes what was installed there.
cmake_minimum_required(VERSION 3.20)

set(manifest "${PREFIX}/share/gr-gsk/installed-files.txt")
if(NOT EXISTS "${manifest}")
    message(FATAL_ERROR "gr-gsk is not installed under ${PREFIX}: there is no ${manifest}")
endif()
file(STRINGS "${manifest}" files ENCODING UTF-8)

foreach(file IN LISTS files manifest)
    cmake_path(GET file PARENT_PATH folder)
    if(file MATCHES "/gnuradio/gsk/.*\\.py$")
        file(REMOVE_RECURSE "${folder}/__pycache__")
    endif()
    file(REMOVE "${file}")
    if(EXISTS "${file}")
        message(FATAL_ERROR "${file} cannot be removed; this may need root")
    endif()

    # Folders of ours go once they are empty; bin, lib and the like stay.
    file(RELATIVE_PATH inside "${PREFIX}" "${folder}")
    while(inside MATCHES "gnuradio|gsk")
        execute_process(COMMAND rmdir "${PREFIX}/${inside}" ERROR_QUIET)
        cmake_path(GET inside PARENT_PATH inside)
    endwhile()
endforeach()
