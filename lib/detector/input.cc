#include "input.h"

namespace gr::gsk::detector {

input::input(setup chosen, const progress& done, calibrator& python)
    : d_setup(std::move(chosen)), d_done(done), d_python(python)
{
    for (const test_switch& one : test_switches())
        if (one.make != nullptr && d_setup.uses(one.name))
            d_tests.push_back(one.make(d_setup));
}

void input::set_pfa(double pfa)
{
    d_setup.pfa = pfa;
    d_noise.forget_laws();
}

void input::add_phases(const float* sums, size_t count)
{
    const size_t rows = kernel::phase_products::rows, channels = d_setup.channels;
    for (size_t index = 0; index < count; index++) {
        table<float>& phases = d_phases.push();
        phases.resize(rows, channels);
        for (size_t row = 0; row < rows; row++)
            std::copy_n(sums + (index * rows + row) * channels, channels, phases[row]);
    }
}

void input::keep()
{
    d_waiting.keep();
    d_previous.keep();
    for (estimate* e : d_queue.all())
        e->rows.keep();
}

bool input::conditions() const
{
    return !d_setup.plain && d_setup.channels >= min_band_channels &&
           (d_setup.uses("impulse") || d_setup.uses("gain") || d_setup.follows_sky());
}

void input::load(size_t rows, const spectra& upcoming)
{
    d_loaded = d_waiting.view().slice(0, rows);
    if (d_setup.plain)
        return;
    d_batch.upcoming = upcoming;
    d_batch.load(d_loaded);
    if (d_batch.saw_negative())
        d_reporter.notice(symptom::negative_power);
    d_has_level = conditions() && d_band.measure(d_batch);
    // A strong impulse distorts the means and hides weaker ones: look again without it.
    for (size_t pass = 0;
         d_has_level && d_setup.uses("impulse") && pass < impulse_passes &&
         blank_impulses(d_setup, d_band, d_batch);
         pass++) {
        d_batch.rescale();
        d_has_level = d_band.measure(d_batch);
    }
}

void input::blank(const bytes& rows)
{
    bool more = false;
    for (size_t row = 0; row < rows.size(); row++)
        if (rows[row] != 0 && d_batch.blanked[row] == 0) {
            d_batch.blanked[row] = 1;
            more = true;
        }
    if (more) {
        d_batch.rescale();
        d_has_level = conditions() && d_band.measure(d_batch);
    }
}

void input::correct()
{
    if (!conditions())
        return;
    const bool follow = d_setup.follows_sky();
    if (follow && d_sky.correct(d_batch, d_band.channel_noise))
        d_has_level = d_band.measure(d_batch);
    if (d_has_level && d_setup.uses("gain"))
        find_gain(d_band, d_batch, follow && d_sky.is_precise());
    if (!d_has_level && d_setup.uses("impulse"))
        blank_silence(d_batch);
}

void input::measure(size_t first, size_t rows)
{
    const size_t filled = d_done.filled;
    estimate& e = filled == 0 ? d_queue.push() : d_queue.at(d_done.measured);
    if (d_setup.cell_mask) {
        e.rows.append(d_loaded.slice(first, rows));
        if (d_waiting.is_copy())
            e.rows.keep();
        e.blanked.resize(d_setup.M);
        if (!d_setup.plain)
            std::copy_n(&d_batch.blanked[first], rows, &e.blanked[filled]);
    }
    d_setup.plain ? d_plain.add(d_loaded, filled, e)
                  : d_moments.add(d_batch, first, rows, filled, e);
}

void input::complete()
{
    estimate& e = d_queue.at(d_done.measured);
    d_setup.plain ? d_plain.finish(e) : d_moments.finish(e);
    if (!d_setup.plain)
        d_sky.discount_repeats(e.sky);
    e.phases.resize(0, 0);
    if (d_phases.size() > 0) {
        std::swap(e.phases, d_phases[0]);
        d_phases.pop();
    }
}

void input::take_sums(const double* s1, const double* s2)
{
    d_plain.take(s1, s2, d_queue.push());
}

void input::score()
{
    d_queue.calibrate(d_noise, d_done.scored, d_done.measured);
    if (!d_setup.plain)
        d_scorer.score(d_queue.at(d_done.scored));
}

void input::weigh()
{
    if (d_setup.plain)
        return;
    const size_t index = d_done.weighed, scored = d_done.scored;
    estimate& e = d_queue.at(index);
    d_queue.calibrate(d_offsets, index, scored);
    if (index == 0)
        d_levels.start(d_queue.range(0, scored));
    const estimates ahead =
        d_queue.range(index, std::min(index + d_setup.lookahead() + 1, scored));
    if (d_levels.follow(ahead))
        d_reporter.notice(symptom::overload);
    d_floor.measure(e);
    for (size_t c = 0; c < d_setup.channels; c++)
        e.unexplained[c] = e.sk[c] >= 0 ? 1.0F : 0.0F;
    if (d_setup.keep == keeping::transients)
        d_transients.spare(ahead);
    for (const auto& one : d_tests)
        one->weigh(e);
}

void input::decide()
{
    estimate& e = d_queue.oldest();
    clear_verdict(e);
    for (const auto& one : d_tests)
        one->decide(e, d_queue.seen());
    const uint8_t distrust = mostly_blanked(d_setup, e) ? kernel::flag_power : 0;
    const float* sk = e.sk.data();
    kernel::each(*d_setup.simd, d_setup.channels, [=, flags = e.flags.data()](size_t c) {
        const uint8_t found = flags[c] | distrust;
        flags[c] = std::isnan(sk[c]) ? kernel::flag_undefined : found;
    });
}

void input::write_mask(uint8_t* mask)
{
    d_masker.write(d_queue.oldest(), mask);
    d_guard.widen(d_queue.oldest(), mask);
}

void input::add_holes(uint8_t* mask)
{
    if (const estimate& e = d_queue.oldest(); e.has_holes || e.lost > 0)
        d_masker.add_holes(e, mask);
}

const clean_cells& input::measure_clean(const uint8_t* mask,
                                        size_t first,
                                        const std::vector<user_override>& overrides)
{
    d_clean.measure(d_queue.oldest(), mask, first, overrides);
    return d_clean;
}

void input::release()
{
    estimate& e = d_queue.oldest();
    std::swap(d_previous, e.rows);
    e.rows.clear();
    d_queue.pop();
}

held_spectra input::rewind(size_t left, size_t first)
{
    const spectra waiting = d_waiting.view();
    held_spectra last;
    last.append(d_previous.view().slice(left, d_setup.M - left));
    if (d_done.filled > 0) {
        last.append(d_queue.oldest().rows.view());
        last.keep();
        d_queue.oldest().rows.clear();
        d_queue.pop();
    }
    last.append(waiting.slice(first, waiting.rows - first));
    last.keep();
    d_waiting.clear();
    d_sky.rewind(d_setup.M - left);
    return last;
}

} // namespace gr::gsk::detector
