#pragma once

#include "condition/gain.h"
#include "condition/impulse.h"
#include "condition/sky.h"
#include "decide/test.h"
#include "finish/blanked.h"
#include "finish/clean.h"
#include "finish/guard.h"
#include "finish/mask.h"
#include "measure/band_floor.h"
#include "measure/calibration.h"
#include "measure/moments.h"
#include "measure/plain_sums.h"
#include "measure/quiet_level.h"
#include "measure/scores.h"
#include "measure/transients.h"
#include "queue.h"

namespace gr::gsk::detector {

/// One polarisation or antenna: its spectra, its estimates, and the stages that know of
/// no other. `detector` takes every input through each step, in the order given here.
class input
{
public:
    input(setup chosen, const progress& done, calibrator& python);
    input(const input&) = delete;
    input& operator=(const input&) = delete;

    void set_pfa(double pfa);
    /// Takes what kernel/phase_products.h gave for the estimates that the next push
    /// completes. It is for every estimate of a stretch, or for none.
    void add_phases(const float* sums, size_t count);
    /// Copies the spectra that it only points at.
    void keep();

    /// Takes the first `rows` of the waiting spectra as a batch, and blanks its impulses.
    void load(size_t rows, const spectra& upcoming);
    const bytes& blanked() const { return d_batch.blanked; }
    /// Blanks these spectra too.
    void blank(const bytes& rows);
    /// Divides out the sky and the gain.
    void correct();
    /// Adds rows of the batch to the estimate being measured.
    void measure(size_t first, size_t rows);
    /// The estimate has its M spectra.
    void complete();
    /// Makes a whole estimate of sums that were made elsewhere.
    void take_sums(const double* s1, const double* s2);
    void score();
    void weigh();
    void decide();
    // The rest finish the oldest estimate.
    void write_mask(uint8_t* mask);
    void examine_blanked() { d_blanked.examine(d_queue.oldest()); }
    void add_holes(uint8_t* mask);
    const clean_cells& measure_clean(const uint8_t* mask,
                                     size_t first,
                                     const std::vector<user_override>& overrides);
    void release();

    /// The last M spectra, of which `left` follow the last whole estimate, and end the
    /// `waiting` ones from row `first` on. They are to be measured again.
    held_spectra rewind(size_t left, size_t first);

    held_spectra& waiting() { return d_waiting; }
    estimate_queue& queue() { return d_queue; }

private:
    bool conditions() const;

    setup d_setup;
    // Plain SK runs few stages. The others get a band of one channel, and take no memory.
    const setup d_idle{};
    const setup& d_staged = d_setup.plain ? d_idle : d_setup;
    const progress& d_done;
    calibrator& d_python;
    estimate_queue d_queue{ d_setup, d_done };

    batch d_batch{ d_staged };
    band_level d_band{ d_staged };
    sky d_sky{ d_staged };
    moment_sums d_moments{ d_staged };
    plain_sums d_plain{ d_setup };
    noise_calibration d_noise{ d_setup, d_python };
    scorer d_scorer{ d_staged };
    score_calibration d_offsets{ d_staged };
    quiet_level d_levels{ d_staged };
    band_floor d_floor{ d_staged };
    transients d_transients{ d_staged };
    std::vector<std::unique_ptr<test>> d_tests;
    masker d_masker{ d_setup };
    guard d_guard{ d_staged };
    blanked_spectra d_blanked{ d_staged };
    clean_cells d_clean{ d_setup };

    held_spectra d_waiting;      // For their batch to fill.
    spectra d_loaded;            // The batch, as it came.
    bool d_has_level = false;    // Whether the band of the batch could be measured.
    held_spectra d_previous;     // Those of the estimate given out last.
    ring<table<float>> d_phases; // For the estimates not yet measured.
    reporter d_reporter{ d_python, d_setup.input };
};

} // namespace gr::gsk::detector
