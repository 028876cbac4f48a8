// Stands in for librtlsdr, with an R820T tuner.

#include "hardware.h"

#include <rtl-sdr.h>

#include <cstring>

using namespace simulated;

namespace {

constexpr int tenths_of_db[] = { 0,   9,   14,  27,  37,  77,  87,  125, 144, 157,
                                 166, 197, 207, 229, 254, 280, 297, 328, 338, 364,
                                 372, 386, 402, 421, 434, 439, 445, 480, 496 };
constexpr const char* serial_number = "00000002";
int direct_sampling = 0;
int gain_asked = 0;

void copy(char* to, const char* text)
{
    if (to != nullptr) {
        std::strcpy(to, text);
    }
}

} // namespace

uint32_t rtlsdr_get_device_count() { return plugged("rtlsdr") ? 1 : 0; }
const char* rtlsdr_get_device_name(uint32_t) { return "Generic <b>RTL2832U</b>, OEM"; }

int rtlsdr_get_device_usb_strings(uint32_t, char* maker, char* product, char* serial)
{
    copy(maker, "Realtek");
    copy(product, "RTL2838UHIDIR");
    copy(serial, serial_number);
    return 0;
}

int rtlsdr_get_usb_strings(rtlsdr_dev_t*, char* maker, char* product, char* serial)
{
    return rtlsdr_get_device_usb_strings(0, maker, product, serial);
}

int rtlsdr_get_index_by_serial(const char* serial)
{
    return plugged("rtlsdr") && std::strcmp(serial, serial_number) == 0 ? 0 : -3;
}

int rtlsdr_open(rtlsdr_dev_t** device, uint32_t) { return simulated::open(device); }
int rtlsdr_close(rtlsdr_dev_t*) { return 0; }
rtlsdr_tuner rtlsdr_get_tuner_type(rtlsdr_dev_t*) { return RTLSDR_TUNER_R820T; }

int rtlsdr_set_center_freq(rtlsdr_dev_t*, uint32_t freq)
{
    if (direct_sampling == 0 && freq < 24e6) {
        return -1;
    }
    radio().retune(freq);
    return note("freq", freq);
}
uint32_t rtlsdr_get_center_freq(rtlsdr_dev_t*) { return radio().freq; }

int rtlsdr_set_freq_correction(rtlsdr_dev_t*, int ppm)
{
    return ppm == radio().correction ? -2 : note("ppm", radio().correction = ppm);
}
int rtlsdr_get_freq_correction(rtlsdr_dev_t*) { return radio().correction; }

int rtlsdr_set_sample_rate(rtlsdr_dev_t*, uint32_t rate)
{
    return note("rate", radio().rate = rate);
}
uint32_t rtlsdr_get_sample_rate(rtlsdr_dev_t*) { return radio().rate; }

int rtlsdr_get_tuner_gains(rtlsdr_dev_t*, int* gains)
{
    if (gains != nullptr) {
        std::copy(std::begin(tenths_of_db), std::end(tenths_of_db), gains);
    }
    return std::size(tenths_of_db);
}

// The tuner takes the first step that is enough, and the library reports what was asked.
int rtlsdr_set_tuner_gain(rtlsdr_dev_t*, int gain)
{
    gain_asked = gain;
    const int step =
        *std::lower_bound(std::begin(tenths_of_db), std::end(tenths_of_db) - 1, gain);
    return note("gain", radio().gain = step / 10.0);
}
int rtlsdr_get_tuner_gain(rtlsdr_dev_t*) { return gain_asked; }

int rtlsdr_set_tuner_gain_mode(rtlsdr_dev_t*, int manual)
{
    radio().gain = 30;
    return note("agc", manual == 0 ? 1 : 0);
}

int rtlsdr_set_direct_sampling(rtlsdr_dev_t*, int input)
{
    radio().gain = 30;
    return note("direct", direct_sampling = input);
}

int rtlsdr_set_bias_tee(rtlsdr_dev_t*, int on) { return note("bias", on); }
int rtlsdr_set_agc_mode(rtlsdr_dev_t*, int on) { return note("digital_agc", on); }
int rtlsdr_set_offset_tuning(rtlsdr_dev_t*, int) { return -2; }
int rtlsdr_set_testmode(rtlsdr_dev_t*, int) { return 0; }
int rtlsdr_set_tuner_bandwidth(rtlsdr_dev_t*, uint32_t) { return 0; }
int rtlsdr_set_tuner_if_gain(rtlsdr_dev_t*, int, int) { return 0; }

// The module calls this before it starts its thread, so no cancellation can be missed.
int rtlsdr_reset_buffer(rtlsdr_dev_t*)
{
    radio().streaming = true;
    return 0;
}

int rtlsdr_read_async(rtlsdr_dev_t*,
                      rtlsdr_read_async_cb_t callback,
                      void* context,
                      uint32_t,
                      uint32_t size)
{
    std::vector<unsigned char> bytes(size);
    radio().run(size / 2, [&](std::vector<sample>& samples) {
        const auto* parts = reinterpret_cast<const float*>(samples.data());
        std::transform(parts, parts + size, bytes.begin(), [](float part) {
            return to_8_bits(part, 127.4F);
        });
        callback(bytes.data(), size, context);
    });
    return 0;
}

int rtlsdr_cancel_async(rtlsdr_dev_t*) { return radio().stop(); }
