#include "arguments.h"

PYBIND11_MODULE(gsk_python, module)
{
    // It registers the base classes of the blocks.
    pybind11::module::import("gnuradio.gr");
    gr::gsk::bindings::bind_blocks(module);
    gr::gsk::bindings::bind_samples(module);
    gr::gsk::bindings::bind_timeline(module);
}
