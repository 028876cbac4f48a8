// Stands in for libairspy, with an Airspy R2.

#include "hardware.h"

#include <libairspy/airspy.h>

using namespace simulated;

namespace {

constexpr int transfer_samples = 65536;
constexpr uint32_t rates[] = { 10000000, 2500000 };
int lna = 0, mixer = 0, vga = 0;

int set_stage(const char* name, int& stage, int step, int most)
{
    stage = std::min(step, most);
    radio().gain = lna + mixer + vga;
    return note(name, stage);
}

} // namespace

void airspy_lib_version(airspy_lib_version_t* version) { *version = { 1, 0, 10 }; }

int airspy_list_devices(uint64_t* serials, int room)
{
    if (room > 0) {
        serials[0] = 0x26a464dc28593e93;
    }
    return plugged("airspy") ? 1 : 0;
}

int airspy_open(airspy_device** device)
{
    return plugged("airspy") ? simulated::open(device) : AIRSPY_ERROR_NOT_FOUND;
}
int airspy_open_sn(airspy_device** device, uint64_t) { return airspy_open(device); }
int airspy_close(airspy_device*) { return 0; }

int airspy_get_samplerates(airspy_device*, uint32_t* found, uint32_t room)
{
    *found = std::size(rates);
    std::copy_n(rates, room, found);
    return 0;
}

int airspy_set_samplerate(airspy_device*, uint32_t rate)
{
    return note("rate", radio().rate = rate);
}
int airspy_set_freq(airspy_device*, uint32_t freq)
{
    return note("freq", radio().freq = freq);
}
int airspy_set_sample_type(airspy_device*, airspy_sample_type type)
{
    return type == AIRSPY_SAMPLE_FLOAT32_IQ ? 0 : AIRSPY_ERROR_INVALID_PARAM;
}
int airspy_set_packing(airspy_device*, uint8_t) { return 0; }
int airspy_set_rf_bias(airspy_device*, uint8_t on) { return note("bias", on); }
int airspy_set_lna_agc(airspy_device*, uint8_t on) { return note("agc", on); }
int airspy_set_mixer_agc(airspy_device*, uint8_t) { return 0; }

int airspy_set_lna_gain(airspy_device*, uint8_t step)
{
    return set_stage("LNA", lna, step, 14);
}
int airspy_set_mixer_gain(airspy_device*, uint8_t step)
{
    return set_stage("MIX", mixer, step, 15);
}
int airspy_set_vga_gain(airspy_device*, uint8_t step)
{
    return set_stage("VGA", vga, step, 15);
}

int airspy_start_rx(airspy_device* device,
                    airspy_sample_block_cb_fn callback,
                    void* context)
{
    return radio().start(transfer_samples, [=](std::vector<sample>& samples) {
        airspy_transfer transfer{ device,           context, samples.data(),
                                  transfer_samples, 0,       AIRSPY_SAMPLE_FLOAT32_IQ };
        callback(&transfer);
    });
}

int airspy_stop_rx(airspy_device*) { return radio().stop(); }
int airspy_is_streaming(airspy_device*) { return radio().streaming ? 1 : 0; }
