#include "detector.h"

namespace gr::gsk::detector {
namespace {

size_t divide_up(size_t count, size_t step) { return (count + step - 1) / step; }

/// Keeps the mask of one estimate, and passes on only what it adds to the clean spectrum.
struct mask_keeper : receiver {
    mask_keeper(size_t cells, receiver& next) : mask(cells), next(next) {}
    void take(const estimate& /*judged*/) override {}
    uint8_t* mask_rows(size_t /*count*/) override { return mask.data(); }
    void take_clean(const doubles& mean, const floats& count) override
    {
        next.take_clean(mean, count);
    }

    std::vector<uint8_t> mask;
    receiver& next;
};

} // namespace

detector::detector(setup chosen, calibrator& python)
    : d_setup(std::move(chosen)), d_python(python)
{
    for (const test_switch& one : test_switches())
        if (one.make != nullptr && d_setup.uses(one.name))
            d_tests.push_back(one.make(d_setup));
}

void detector::set_pfa(double pfa)
{
    d_setup.pfa = pfa;
    d_noise.forget_laws();
}

std::pair<size_t, size_t> detector::yield_of(size_t rows, bool last) const
{
    const size_t M = d_setup.M;
    const size_t all = d_measured * M + d_filled + d_waiting.view().rows + rows;
    if (last)
        return { all / M - d_decided, all - d_decided * M };
    const size_t measured = all / M - all / M % d_setup.estimates_a_batch();
    const size_t decided =
        measured < d_setup.first_period() ? 0 : measured - 2 * d_setup.lookahead();
    return { decided - d_decided, (decided - d_decided) * M };
}

void detector::add_phases(const float* sums, size_t count)
{
    const size_t rows = kernel::phase_products::rows, channels = d_setup.channels;
    for (size_t index = 0; index < count; index++) {
        table<float>& phases = d_phases.push();
        phases.resize(rows, channels);
        for (size_t row = 0; row < rows; row++)
            std::copy_n(sums + (index * rows + row) * channels, channels, phases[row]);
    }
}

void detector::push(const spectra& power, bool last, receiver& out)
{
    gather(power, out);
    if (last) {
        end_stretch(out);
        return;
    }
    // The caller may now use its memory again.
    d_waiting.keep();
    d_previous.keep();
    for (size_t index = 0; index < d_ring.size(); index++)
        d_ring[index].rows.keep();
}

/// Batches are fixed in the stream: whole estimates, or even shares of one.
size_t detector::batch_rows() const
{
    if (d_setup.M <= most_batch)
        return d_setup.estimates_a_batch() * d_setup.M;
    const size_t left = d_setup.M - d_filled;
    return divide_up(left, divide_up(left, most_batch));
}

void detector::gather(spectra power, receiver& out)
{
    while (power.rows > 0) {
        const size_t wanted = batch_rows();
        const size_t taken = std::min(power.rows, wanted - d_waiting.view().rows);
        d_waiting.append(power.slice(0, taken));
        power = power.slice(taken, power.rows - taken);
        if (d_waiting.view().rows == wanted) {
            d_batch.upcoming = power.slice(0, std::min(power.rows, wanted));
            measure(wanted, out);
            d_waiting.clear();
        }
    }
}

void detector::condition(const spectra& power)
{
    d_batch.load(power);
    if (d_batch.saw_negative())
        notice(symptom::negative_power);
    const bool blank = d_setup.uses("impulse");
    const bool correct = d_setup.uses("gain");
    const bool follow = d_setup.uses("sky") && d_setup.may_reach(least_sky_shape);
    if (d_setup.channels < least_band_channels || !(blank || correct || follow))
        return;
    bool measured = d_band.measure(d_batch);
    // A strong impulse distorts the means and hides weaker ones: look again without it.
    for (size_t pass = 0; measured && blank && pass < impulse_passes &&
                          blank_impulses(d_setup, d_band, d_batch);
         pass++) {
        d_batch.rescale();
        measured = d_band.measure(d_batch);
    }
    if (follow && d_sky.correct(d_batch, d_band.channel_noise))
        measured = d_band.measure(d_batch);
    if (measured && correct)
        find_gain(d_band, d_batch, follow && d_sky.is_precise());
    if (!measured && blank)
        blank_silence(d_batch);
}

/// Takes the first `rows` of the waiting spectra as a batch.
void detector::measure(size_t rows, receiver& out)
{
    const spectra power = d_waiting.view().slice(0, rows);
    if (!d_setup.plain)
        condition(power);
    const size_t step = std::min(rows, d_setup.M);
    for (size_t first = 0; first < rows; first += step) {
        estimate& e = d_filled == 0 ? d_ring.push(d_setup) : at(d_measured);
        if (d_setup.cell_mask) {
            e.rows.append(power.slice(first, step));
            if (d_waiting.is_copy())
                e.rows.keep();
            e.blanked.resize(d_setup.M);
            if (!d_setup.plain)
                std::copy_n(&d_batch.blanked[first], step, &e.blanked[d_filled]);
        }
        d_setup.plain ? d_plain.add(power)
                      : d_moments.add(d_batch, first, step, d_filled, e);
        d_filled = (d_filled + step) % d_setup.M;
        if (d_filled == 0) {
            d_setup.plain ? d_plain.finish(e) : d_moments.finish(e);
            d_sky.discount_repeats(e.sky);
            e.phases.resize(0, 0);
            if (d_phases.size() > 0) {
                std::swap(e.phases, d_phases[0]);
                d_phases.pop();
            }
            d_measured++;
            advance(false, out);
        }
    }
}

/// Takes every estimate as far down as it can go.
void detector::advance(bool last, receiver& out)
{
    if (d_scored == 0 && d_measured < d_setup.first_period() && !last)
        return;
    for (; d_scored < d_measured; d_scored++) {
        calibrate(d_noise, d_scored, d_measured);
        if (!d_setup.plain)
            d_scorer.score(at(d_scored));
    }
    const size_t lookahead = last ? 0 : d_setup.lookahead();
    for (; d_weighed + lookahead < d_scored; d_weighed++)
        if (!d_setup.plain)
            weigh(d_weighed);
    while (d_decided + lookahead < d_weighed) {
        decide();
        watch_flags(at(d_decided), last && d_decided + 1 == d_weighed);
        finish(at(d_decided), out);
        d_ring.pop();
        d_decided++;
    }
}

/// The first period calibrates itself and the second. After that, each calibrates the
/// next.
template <typename Calibration>
void detector::calibrate(Calibration& calibration, size_t index, size_t known)
{
    const size_t period = d_setup.period(), first = d_setup.first_period();
    if (!d_setup.plain && index == 0) {
        for (const estimate* e : range(0, known))
            calibration.observe(*e);
        calibration.update();
    } else if (!d_setup.plain && index >= first) {
        if (index > first && index % period == 0)
            calibration.update();
        calibration.observe(at(index));
    }
    calibration.apply(at(index));
}

void detector::weigh(size_t index)
{
    estimate& e = at(index);
    calibrate(d_offsets, index, d_scored);
    if (index == 0)
        d_levels.start(range(0, d_scored));
    const estimates ahead =
        range(index, std::min(index + d_setup.lookahead() + 1, d_scored));
    if (d_levels.follow(ahead))
        notice(symptom::overload);
    d_floor.measure(e);
    for (size_t c = 0; c < d_setup.channels; c++)
        e.unexplained[c] = e.sk[c] >= 0 ? 1.0F : 0.0F;
    if (d_setup.keep == keeping::transients)
        d_transients.spare(ahead);
    for (const auto& one : d_tests)
        one->weigh(e);
}

void detector::decide()
{
    estimate& e = at(d_decided);
    zero(e.flags, e.reasons, e.persistent);
    e.part_marks.fill(0);
    // The first estimates have waited for calibration, and may use all that it gathered.
    const size_t lookahead = d_setup.lookahead();
    const size_t end =
        std::max(d_decided + lookahead + 1, d_setup.first_period() - lookahead);
    for (const auto& one : d_tests)
        one->decide(e, std::min(end, d_weighed) - d_decided);
    const uint8_t distrust = mostly_blanked(d_setup, e) ? kernel::flag_power : 0;
    const float* sk = e.sk.data();
    kernel::each(*d_setup.simd, d_setup.channels, [=, flags = e.flags.data()](size_t c) {
        const uint8_t found = flags[c] | distrust;
        flags[c] = std::isnan(sk[c]) ? kernel::flag_undefined : found;
    });
}

/// Masks the estimate, applies the user's rulings, and gives it out.
void detector::finish(estimate& e, receiver& out)
{
    uint8_t* mask = d_setup.cell_mask ? out.mask_rows(d_setup.M) : nullptr;
    if (mask != nullptr) {
        d_masker.write(e, mask);
        d_guard.widen(e, mask);
    }
    d_blanked.examine(e);
    for (size_t c = 0; c < d_rulings.size(); c++) {
        if (d_rulings[c] == ruling::none)
            continue;
        if (d_rulings[c] == ruling::always_flag) {
            e.flags[c] |= kernel::flag_always;
        } else {
            // An undefined estimate has no usable power, whatever the user wishes.
            e.flags[c] &= kernel::flag_undefined;
            e.reasons[c] = 0;
            e.power[c] = e.raw[c];
        }
        for (size_t row = 0; mask != nullptr && row < d_setup.M; row++)
            mask[row * d_setup.channels + c] = e.flags[c] != 0 ? 1 : 0;
    }
    if (mask != nullptr) {
        if (e.has_holes || e.lost > 0)
            d_masker.add_holes(e, mask);
        d_clean.measure(e, mask, d_judged_before, d_rulings);
        out.take_clean(d_clean.mean, d_clean.count);
    }
    out.take(e);
    std::swap(d_previous, e.rows);
    e.rows.clear();
}

/// The band looks full if most channels are flagged in most estimates of a period.
void detector::watch_flags(const estimate& e, bool last)
{
    if (d_setup.plain || d_setup.channels < least_band_channels)
        return;
    const auto flagged = std::count_if(e.flags.begin(), e.flags.end(), [](uint8_t flag) {
        return (flag & ~kernel::flag_undefined) != 0;
    });
    d_crowded += flagged > (0.5 + 2 * d_setup.pfa) * d_setup.channels ? 1 : 0;
    const size_t seen = d_decided % d_setup.period() + 1;
    if ((last || seen == d_setup.period()) && 2 * std::exchange(d_crowded, 0) >= seen)
        notice(symptom::band_full);
}

void detector::end_stretch(receiver& out)
{
    const size_t M = d_setup.M;
    const spectra waiting = d_waiting.view();
    const size_t whole = waiting.rows / M * M;
    if (whole > 0) {
        d_batch.upcoming = {};
        measure(whole, out);
    }
    advance(true, out);
    const size_t left = d_filled + waiting.rows - whole;
    if (!d_setup.cell_mask || left == 0)
        return;
    uint8_t* mask = out.mask_rows(left);
    if (d_decided == 0) {
        std::fill_n(mask, left * d_setup.channels, 1);
        out.take_clean(doubles(d_setup.channels), floats(d_setup.channels));
        return;
    }
    held_spectra last;
    last.append(d_previous.view().slice(left, M - left));
    if (std::exchange(d_filled, 0) > 0) {
        last.append(d_ring[0].rows.view());
        last.keep();
        d_ring[0].rows.clear();
        d_ring.pop();
    }
    last.append(waiting.slice(whole, waiting.rows - whole));
    last.keep();
    d_waiting.clear();
    mask_keeper kept(M * d_setup.channels, out);
    d_judged_before = M - left;
    d_sky.rewind(M - left);
    gather(last.view(), kept);
    end_stretch(kept);
    std::copy_n(&kept.mask[(M - left) * d_setup.channels], left * d_setup.channels, mask);
}

estimates detector::range(size_t first, size_t end)
{
    estimates found(end - first);
    for (size_t index = first; index < end; index++)
        found[index - first] = &at(index);
    return found;
}

void detector::notice(symptom seen)
{
    if (d_noticed.insert(seen).second)
        d_python.notice(seen);
}

} // namespace gr::gsk::detector
