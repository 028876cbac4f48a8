// Stands in for libhackrf.

#include "hardware.h"

#include <libhackrf/hackrf.h>

using namespace simulated;

namespace {

constexpr size_t transfer_bytes = 262144;
double lna = 0, vga = 0, amp = 0;

int set_stage(
    const char* name, double& stage, uint32_t value, uint32_t most, uint32_t step)
{
    if (value > most) {
        note("refused", value);
        return HACKRF_ERROR_INVALID_PARAM;
    }
    stage = value - value % step;
    radio().gain = lna + vga + amp - 10;
    return note(name, stage);
}

} // namespace

int hackrf_init() { return 0; }
int hackrf_exit() { return 0; }
const char* hackrf_error_name(hackrf_error) { return "an error"; }
const char* hackrf_board_id_name(hackrf_board_id) { return "HackRF One"; }

hackrf_device_list_t* hackrf_device_list()
{
    static hackrf_device_list_t list;
    list.devicecount = plugged("hackrf") ? 1 : 0;
    return &list;
}
void hackrf_device_list_free(hackrf_device_list_t*) {}

int hackrf_device_list_open(hackrf_device_list_t*, int, hackrf_device** device)
{
    return simulated::open(device);
}
int hackrf_open_by_serial(const char*, hackrf_device** device)
{
    return simulated::open(device);
}
int hackrf_close(hackrf_device*) { return 0; }

int hackrf_board_id_read(hackrf_device*, uint8_t* id)
{
    *id = 2;
    return 0;
}

int hackrf_version_string_read(hackrf_device*, char* version, uint8_t length)
{
    std::snprintf(version, length, "2022.09.1");
    return 0;
}

int hackrf_board_partid_serialno_read(hackrf_device*, read_partid_serialno_t* numbers)
{
    *numbers = { { 1, 2 }, { 0, 0, 0x457863c8, 0x2b1f5a3f } };
    return 0;
}

int hackrf_si5351c_read(hackrf_device*, uint16_t, uint16_t* value)
{
    *value = 0x51;
    return 0;
}

uint32_t hackrf_compute_baseband_filter_bw(uint32_t width) { return width; }
uint32_t hackrf_compute_baseband_filter_bw_round_down_lt(uint32_t width) { return width; }
int hackrf_set_baseband_filter_bandwidth(hackrf_device*, uint32_t) { return 0; }

int hackrf_set_freq(hackrf_device*, uint64_t freq)
{
    return note("freq", radio().freq = static_cast<double>(freq));
}
int hackrf_set_sample_rate(hackrf_device*, double rate)
{
    return note("rate", radio().rate = rate);
}
int hackrf_set_antenna_enable(hackrf_device*, uint8_t on) { return note("bias", on); }

int hackrf_set_lna_gain(hackrf_device*, uint32_t gain)
{
    return set_stage("LNA", lna, gain, 40, 8);
}
int hackrf_set_vga_gain(hackrf_device*, uint32_t gain)
{
    return set_stage("VGA", vga, gain, 62, 2);
}
int hackrf_set_amp_enable(hackrf_device*, uint8_t on)
{
    return set_stage("AMP", amp, on != 0 ? 14 : 0, 14, 14);
}

int hackrf_start_rx(hackrf_device* device,
                    hackrf_sample_block_cb_fn callback,
                    void* context)
{
    return radio().start(transfer_bytes / 2, [=](std::vector<sample>& samples) {
        const auto* parts = reinterpret_cast<const float*>(samples.data());
        std::vector<uint8_t> bytes(transfer_bytes);
        std::transform(parts, parts + transfer_bytes, bytes.begin(), [](float part) {
            return to_8_bits(part, 128) - 128;
        });
        hackrf_transfer transfer{ device,         bytes.data(), transfer_bytes,
                                  transfer_bytes, context,      nullptr };
        callback(&transfer);
    });
}

int hackrf_stop_rx(hackrf_device*) { return radio().stop(); }
int hackrf_is_streaming(hackrf_device*)
{
    return radio().streaming ? HACKRF_TRUE : HACKRF_ERROR_STREAMING_STOPPED;
}
