#pragma once

#include "input.h"
#include "joint/joint.h"

#include <optional>

namespace gr::gsk::detector {

/// What the spectra of an estimate add to the clean spectrum, in each channel.
struct clean_part {
    clean_part(size_t inputs, size_t channels)
        : mean(channels), count(channels), input_mean(inputs > 1 ? inputs : 0, channels)
    {
    }

    doubles mean; ///< Summed over the inputs.
    floats count;
    table<double> input_mean; ///< A row for each of several inputs.
};

/// Takes the estimates that are final. Of several inputs, it gets their joint estimate.
class receiver
{
public:
    virtual ~receiver() = default;
    virtual void take(const estimate& judged) = 0;
    /// Room for the next rows of the mask, with a byte for each channel.
    virtual uint8_t* mask_rows(size_t count) = 0;
    /// What those rows add to the clean spectrum.
    virtual void take_clean(const clean_part& part) = 0;
};

/// Finds interference in one stretch of power spectra, with no gap or retune within it.
/// The results do not depend on how the stretch is cut into pushes.
///
/// A spectrum goes down one staircase: condition, measure, calibrate and score, weigh,
/// decide, finish. Several inputs take each step together, and `joint` follows them.
class detector
{
public:
    detector(setup chosen, calibrator& python);
    detector(const detector&) = delete;
    detector& operator=(const detector&) = delete;

    const setup& settings() const { return d_setup; }
    void set_pfa(double pfa);
    void set_overrides(std::vector<user_override> overrides)
    {
        d_overrides = std::move(overrides);
    }

    /// Takes as many spectra of each input.
    ///
    /// With `last`, the stretch ends: every whole estimate is judged on what there is.
    /// The spectra after those get rows of the mask alone, judged as the end of an
    /// estimate made of the last M spectra, or all masked if there are not so many.
    /// Nothing may follow.
    void push(const std::vector<spectra>& power, bool last, receiver& out);

    /// In place of `push`, for a plain setup with no mask: judges one estimate, from a
    /// row of S1 and of S2 for each input.
    void push_sums(const double* s1, const double* s2, receiver& out);

    /// As input::add_phases.
    void add_phases(size_t input, const float* sums, size_t count)
    {
        d_inputs.at(input).add_phases(sums, count);
    }

    /// The estimates, and the rows of the mask, that such a push would give.
    std::pair<size_t, size_t> yield_of(size_t rows, bool last) const;

private:
    size_t batch_rows() const;
    void gather(const std::vector<spectra>& power, receiver& out);
    void condition();
    void measure(size_t rows, receiver& out);
    void advance(bool last, receiver& out);
    const estimates& of_each_input(size_t index);
    void finish(bool last, receiver& out);
    void write_mask(uint8_t* mask);
    void apply_overrides(estimate& e) const;
    void finish_mask(const estimate& verdict, uint8_t* mask, receiver& out);
    void watch_flags(const estimate& e, bool last);
    void end_stretch(receiver& out);

    setup d_setup;
    reporter d_reporter;
    progress d_done;
    std::vector<user_override> d_overrides;
    std::deque<input> d_inputs;
    std::optional<joint> d_joint;

    estimates d_each; // One of each input.
    bytes d_blanked, d_own_mask;
    clean_part d_clean{ d_setup.inputs, d_setup.channels };
    size_t d_waiting = 0; // Spectra, for their batch to fill.
    // Spectra that the last estimate shares with the one before.
    size_t d_judged_before = 0;
    size_t d_crowded = 0; // Estimates of this period in which most channels are flagged.
};

} // namespace gr::gsk::detector
