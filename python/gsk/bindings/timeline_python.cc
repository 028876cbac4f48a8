// Private: lets the Python blocks cut their streams exactly as the C++ blocks do.

#include "arguments.h"
#include "blocks/handoff.h"
#include "stream/timeline.h"

namespace gr::gsk::bindings {

void bind_timeline(py::module& module)
{
    py::class_<stream_info>(module, "_StreamInfo")
        .def(py::init([](int64_t M, int64_t N, bool real) {
            return stream_info{ M, N, 0, 0, real };
        }))
        .def("conflict_with", &stream_info::conflict_with)
        .def_readonly("samples", &stream_info::samples)
        .def_readonly("real", &stream_info::real);

    py::class_<receiver_state>(module, "_ReceiverState")
        .def_readonly("rate", &receiver_state::rate)
        .def_readonly("freq", &receiver_state::freq)
        .def_readonly("stamped", &receiver_state::stamped)
        .def_readonly("info", &receiver_state::info);

    py::class_<timeline::settings>(module, "_TimelineSettings")
        .def(py::init<uint64_t, uint64_t, double, stream_info, double, double, double>());

    py::class_<timeline>(module, "_Timeline")
        .def(py::init<const timeline::settings&>())
        .def("start", &timeline::start)
        .def("watch_input", &timeline::watch_input)
        .def("observe", &timeline::observe)
        .def("next",
             [](timeline& self, uint64_t estimates) {
                 const timeline::run run = self.next(estimates);
                 return std::make_tuple(run.offset, run.frames, run.restart);
             })
        .def("take_stamps",
             [](timeline& self) {
                 std::vector<std::vector<tag_t>> stamps;
                 while (self.stamps_waiting()) {
                     stamps.push_back(self.take_stamp());
                 }
                 return stamps;
             })
        .def("take_warnings", [](timeline& self) { return self.said.take_new(); })
        .def("set_center_freq", &timeline::set_center_freq)
        .def("set_samp_rate", &timeline::set_samp_rate)
        .def("interrupt", &timeline::interrupt)
        .def("set_settle", &timeline::set_settle)
        .def("reshape", &timeline::reshape)
        .def_property_readonly("observed", &timeline::observed)
        .def_property_readonly("frames_missing", &timeline::frames_missing)
        .def_property_readonly("receiver",
                               [](const timeline& self) { return self.receiver(); });

    py::class_<input_progress>(module, "_InputProgress")
        .def_readonly("written", &input_progress::written)
        .def_readonly("done", &input_progress::done)
        .def_readonly("capacity", &input_progress::capacity);

    module.def("_input_progress", &progress_of_input);
    module.def("_writer_of_input", &writer_of_input);
    module.def("_miswiring", &miswiring);
    module.def("_repeat_last_item", &repeat_last_item);
    module.def("_unread_input", &unread_input);
    module.def("_frequency_in", &frequency_in);
    module.def("_owners", [](const std::shared_ptr<gr::basic_block>& block) {
        return block.use_count();
    });
}

} // namespace gr::gsk::bindings
