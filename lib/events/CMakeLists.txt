# Follows sources through judged estimates. It needs nothing of GNU Radio or Python.
add_library(gsk_events STATIC noise_floor.cc sightings.cc track.cc tracker.cc)
target_link_libraries(gsk_events PUBLIC gsk_kernel)
