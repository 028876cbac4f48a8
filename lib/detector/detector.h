#pragma once

#include "condition/gain.h"
#include "condition/impulse.h"
#include "condition/sky.h"
#include "finish/blanked.h"
#include "finish/clean.h"
#include "finish/guard.h"
#include "finish/mask.h"
#include "measure/band_floor.h"
#include "measure/calibration.h"
#include "measure/moments.h"
#include "measure/quiet_level.h"
#include "measure/scores.h"
#include "measure/transients.h"
#include "tests/test.h"

namespace gr::gsk::detector {

/// Takes the estimates that are final.
class receiver
{
public:
    virtual ~receiver() = default;
    virtual void take(const estimate& judged) = 0;
    /// Room for the next rows of the mask, with a byte for each channel.
    virtual uint8_t* mask_rows(size_t count) = 0;
    /// What those rows add to the clean spectrum: a mean for each channel, and its count.
    virtual void take_clean(const doubles& mean, const floats& count) = 0;
};

/// Finds interference in one stretch of power spectra, with no gap or retune within it.
/// The results do not depend on how the stretch is cut into pushes.
///
/// A spectrum goes down one staircase: condition, measure, calibrate and score, weigh,
/// decide, finish. Between the steps its estimate waits in one ring, first for the end of
/// the first calibration period, and then twice for the look ahead.
class detector
{
public:
    detector(setup chosen, calibrator& python);
    detector(const detector&) = delete;
    detector& operator=(const detector&) = delete;

    const setup& settings() const { return d_setup; }
    void set_pfa(double pfa);
    void set_rulings(std::vector<ruling> rulings) { d_rulings = std::move(rulings); }

    /// With `last`, the stretch ends: every whole estimate is judged on what there is.
    /// The spectra after those get rows of the mask alone, judged as the end of an
    /// estimate made of the last M spectra, or all masked if there are not so many.
    /// Nothing may follow.
    void push(const spectra& power, bool last, receiver& out);

    /// Takes what kernel/phase_products.h gave for the estimates that the next push
    /// completes. It is for every estimate of a stretch, or for none.
    void add_phases(const float* sums, size_t count);

    /// The estimates, and the rows of the mask, that such a push would give.
    std::pair<size_t, size_t> yield_of(size_t rows, bool last) const;

private:
    estimate& at(size_t index) { return d_ring[index - d_decided]; }
    estimates range(size_t first, size_t end);
    size_t batch_rows() const;
    void gather(spectra power, receiver& out);
    void condition(const spectra& power);
    void measure(size_t rows, receiver& out);
    void advance(bool last, receiver& out);
    template <typename Calibration>
    void calibrate(Calibration& calibration, size_t index, size_t known);
    void weigh(size_t index);
    void decide();
    void finish(estimate& e, receiver& out);
    void watch_flags(const estimate& e, bool last);
    void end_stretch(receiver& out);
    void notice(symptom seen);

    setup d_setup;
    calibrator& d_python;
    std::vector<ruling> d_rulings;

    batch d_batch{ d_setup };
    band_level d_band{ d_setup };
    sky d_sky{ d_setup };
    moment_sums d_moments{ d_setup };
    plain_sums d_plain{ d_setup };
    noise_calibration d_noise{ d_setup, d_python };
    scorer d_scorer{ d_setup };
    score_calibration d_offsets{ d_setup };
    quiet_level d_levels{ d_setup };
    band_floor d_floor{ d_setup };
    transients d_transients{ d_setup };
    std::vector<std::unique_ptr<test>> d_tests;
    masker d_masker{ d_setup };
    guard d_guard{ d_setup };
    blanked_spectra d_blanked{ d_setup };
    clean_cells d_clean{ d_setup };

    held_spectra d_waiting;      // For their batch to fill.
    held_spectra d_previous;     // Those of the estimate given out last.
    ring<table<float>> d_phases; // For the estimates not yet measured.
    ring<estimate> d_ring;
    size_t d_judged_before =
        0;               // Spectra that the last estimate shares with the one before.
    size_t d_filled = 0; // Spectra in the estimate being measured.
    // The estimates that have passed each step.
    size_t d_measured = 0, d_scored = 0, d_weighed = 0, d_decided = 0;
    size_t d_crowded = 0; // Those of this period in which most channels are flagged.
    std::set<symptom> d_noticed;
};

} // namespace gr::gsk::detector
