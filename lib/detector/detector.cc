#include "detector.h"

namespace gr::gsk::detector {
namespace {

size_t divide_up(size_t count, size_t step) { return (count + step - 1) / step; }

/// Keeps the mask of one estimate, and passes on only what it adds to the clean spectrum.
struct mask_keeper : receiver {
    mask_keeper(size_t cells, receiver& next) : mask(cells), next(next) {}
    void take(const estimate& /*judged*/) override {}
    uint8_t* mask_rows(size_t /*count*/) override { return mask.data(); }
    void take_clean(const clean_part& part) override { next.take_clean(part); }

    std::vector<uint8_t> mask;
    receiver& next;
};

} // namespace

detector::detector(setup chosen, calibrator& python)
    : d_setup(std::move(chosen)), d_reporter(python, every_input)
{
    setup own = d_setup;
    for (own.input = 0; own.input < d_setup.inputs; own.input++)
        d_inputs.emplace_back(own, d_done, python);
    if (d_setup.inputs > 1)
        d_joint.emplace(d_setup, d_done, python);
    set_pfa(d_setup.pfa);
}

void detector::set_pfa(double pfa)
{
    d_setup.pfa = pfa;
    for (input& one : d_inputs)
        one.set_pfa(pfa * own_share(d_setup.inputs));
    if (d_joint)
        d_joint->set_pfa(pfa * joint_share);
}

std::pair<size_t, size_t> detector::yield_of(size_t rows, bool last) const
{
    const size_t M = d_setup.M, before = d_done.decided;
    const size_t all = d_done.measured * M + d_done.filled + d_waiting + rows;
    if (last)
        return { all / M - before, all - before * M };
    const size_t measured = all / M - all / M % d_setup.estimates_a_batch();
    const size_t decided =
        measured < d_setup.first_period() ? 0 : measured - 2 * d_setup.lookahead();
    return { decided - before, (decided - before) * M };
}

void detector::push(const std::vector<spectra>& power, bool last, receiver& out)
{
    gather(power, out);
    if (last) {
        end_stretch(out);
        return;
    }
    // The caller may now use its memory again.
    for (input& one : d_inputs)
        one.keep();
}

void detector::push_sums(const double* s1, const double* s2, receiver& out)
{
    for (size_t index = 0, at = 0; index < d_inputs.size(); at += d_setup.channels)
        d_inputs[index++].take_sums(s1 + at, s2 + at);
    advance(false, out);
}

/// Batches are fixed in the stream: whole estimates, or even shares of one.
size_t detector::batch_rows() const
{
    if (d_setup.M <= max_batch)
        return d_setup.estimates_a_batch() * d_setup.M;
    const size_t left = d_setup.M - d_done.filled;
    return divide_up(left, divide_up(left, max_batch));
}

void detector::gather(const std::vector<spectra>& power, receiver& out)
{
    for (size_t used = 0, rows = power[0].rows; used < rows;) {
        // Plain sums take what there is, so that no spectrum waits in memory.
        const size_t wanted = d_setup.plain && !d_setup.cell_mask
                                  ? std::min(rows - used, d_setup.M - d_done.filled)
                                  : batch_rows();
        const size_t taken = std::min(rows - used, wanted - d_waiting);
        for (size_t index = 0; index < d_inputs.size(); index++)
            d_inputs[index].waiting().append(power[index].slice(used, taken));
        used += taken;
        d_waiting += taken;
        if (d_waiting < wanted)
            break;
        for (size_t index = 0; index < d_inputs.size(); index++)
            d_inputs[index].load(wanted,
                                 power[index].slice(used, std::min(rows - used, wanted)));
        measure(wanted, out);
        for (input& one : d_inputs)
            one.waiting().clear();
        d_waiting = 0;
    }
}

/// A spectrum that one input blanks is blanked in all, unless that input has next to
/// none.
void detector::condition()
{
    if (d_joint && !d_setup.plain) {
        zeros(d_inputs[0].blanked().size(), d_blanked);
        for (const input& one : d_inputs) {
            const bytes& own = one.blanked();
            if (std::count(own.begin(), own.end(), 0) >= min_kept_share * own.size())
                for (size_t row = 0; row < own.size(); row++)
                    d_blanked[row] |= own[row];
        }
        for (input& one : d_inputs)
            one.blank(d_blanked);
    }
    for (input& one : d_inputs)
        one.correct();
}

/// Takes the batch that the inputs have loaded.
void detector::measure(size_t rows, receiver& out)
{
    condition();
    const size_t step = std::min(rows, d_setup.M);
    for (size_t first = 0; first < rows; first += step) {
        for (input& one : d_inputs)
            one.measure(first, step);
        d_done.filled = (d_done.filled + step) % d_setup.M;
        if (d_done.filled == 0) {
            for (input& one : d_inputs)
                one.complete();
            advance(false, out);
        }
    }
}

/// Takes every estimate as far down as it can go. Unless `last`, there is a new one.
void detector::advance(bool last, receiver& out)
{
    if (!last && d_joint)
        d_joint->find_dead(of_each_input(d_done.measured));
    d_done.measured += last ? 0 : 1;
    if (d_done.scored == 0 && d_done.measured < d_setup.first_period() && !last)
        return;
    for (; d_done.scored < d_done.measured; d_done.scored++) {
        for (input& one : d_inputs)
            one.score();
        if (d_joint)
            d_joint->score(of_each_input(d_done.scored));
    }
    const size_t lookahead = last ? 0 : d_setup.lookahead();
    for (; d_done.weighed + lookahead < d_done.scored; d_done.weighed++) {
        for (input& one : d_inputs)
            one.weigh();
        if (d_joint)
            d_joint->weigh(of_each_input(d_done.weighed));
    }
    for (; d_done.decided + lookahead < d_done.weighed; d_done.decided++) {
        for (input& one : d_inputs)
            one.decide();
        if (d_joint)
            d_joint->decide(of_each_input(d_done.decided));
        finish(last && d_done.decided + 1 == d_done.weighed, out);
    }
}

const estimates& detector::of_each_input(size_t index)
{
    d_each.clear();
    for (input& one : d_inputs)
        d_each.push_back(&one.queue().at(index));
    return d_each;
}

/// Masks the oldest estimate, applies the user's overrides, and gives it out.
void detector::finish(bool last, receiver& out)
{
    const estimates& each = of_each_input(d_done.decided);
    watch_flags(d_joint ? d_joint->oldest() : *each[0], last);
    uint8_t* mask = d_setup.cell_mask ? out.mask_rows(d_setup.M) : nullptr;
    if (mask != nullptr)
        write_mask(mask);
    for (input& one : d_inputs) {
        one.examine_blanked();
        apply_overrides(one.queue().oldest());
    }
    const estimate& verdict = d_joint ? d_joint->unite(each) : *each[0];
    if (mask != nullptr)
        finish_mask(verdict, mask, out);
    out.take(verdict);
    for (input& one : d_inputs)
        one.release();
    if (d_joint)
        d_joint->release();
}

/// A cell is masked if any input masks it. Each gives back only what it sees to be clean.
void detector::write_mask(uint8_t* mask)
{
    const size_t cells = d_setup.M * d_setup.channels;
    bool is_first = true;
    for (input& one : d_inputs) {
        if (one.queue().oldest().dead)
            continue;
        if (std::exchange(is_first, false)) {
            one.write_mask(mask);
            continue;
        }
        d_own_mask.resize(cells);
        one.write_mask(d_own_mask.data());
        kernel::each(*d_setup.simd, cells, [=, own = d_own_mask.data()](size_t cell) {
            mask[cell] |= own[cell];
        });
    }
}

void detector::apply_overrides(estimate& e) const
{
    for (size_t c = 0; c < d_overrides.size(); c++) {
        if (d_overrides[c] == user_override::always_flag) {
            e.flags[c] |= kernel::flag_always;
        } else if (d_overrides[c] == user_override::never_flag) {
            // An undefined estimate has no usable power, whatever the user wishes.
            e.flags[c] &= kernel::flag_undefined;
            e.reasons[c] = 0;
            e.power[c] = e.raw[c];
        }
    }
}

/// Adds the overrides and the faulty cells, and gives out what is then left.
void detector::finish_mask(const estimate& verdict, uint8_t* mask, receiver& out)
{
    const size_t channels = d_setup.channels;
    for (size_t c = 0; c < d_overrides.size(); c++)
        for (size_t row = 0; d_overrides[c] != user_override::none && row < d_setup.M;
             row++)
            mask[row * channels + c] = verdict.flags[c] != 0 ? 1 : 0;
    for (input& one : d_inputs)
        if (!one.queue().oldest().dead)
            one.add_holes(mask);
    zero(d_clean.mean);
    d_clean.count.assign(channels, d_setup.M);
    d_clean.input_mean.fill(kernel::not_a_number);
    for (size_t index = 0; index < d_inputs.size(); index++) {
        if (d_inputs[index].queue().oldest().dead)
            continue;
        const clean_cells& own =
            d_inputs[index].measure_clean(mask, d_judged_before, d_overrides);
        for (size_t c = 0; c < channels; c++) {
            d_clean.mean[c] += own.mean[c];
            d_clean.count[c] = std::min(d_clean.count[c], own.count[c]);
        }
        if (d_joint)
            std::copy(own.mean.begin(), own.mean.end(), d_clean.input_mean[index]);
    }
    out.take_clean(d_clean);
}

/// The band looks full if most channels are flagged in most estimates of a period.
void detector::watch_flags(const estimate& e, bool last)
{
    if (d_setup.plain || d_setup.channels < min_band_channels)
        return;
    const auto flagged = std::count_if(e.flags.begin(), e.flags.end(), [](uint8_t flag) {
        return (flag & ~kernel::flag_undefined) != 0;
    });
    d_crowded += flagged > (0.5 + 2 * d_setup.pfa) * d_setup.channels ? 1 : 0;
    const size_t seen = d_done.decided % d_setup.period() + 1;
    if ((last || seen == d_setup.period()) && 2 * std::exchange(d_crowded, 0) >= seen)
        d_reporter.notice(symptom::band_full);
}

void detector::end_stretch(receiver& out)
{
    const size_t M = d_setup.M, whole = d_waiting / M * M;
    if (whole > 0) {
        for (input& one : d_inputs)
            one.load(whole, {});
        measure(whole, out);
    }
    advance(true, out);
    const size_t left = d_done.filled + d_waiting - whole;
    if (!d_setup.cell_mask || left == 0)
        return;
    uint8_t* mask = out.mask_rows(left);
    if (d_done.decided == 0) {
        std::fill_n(mask, left * d_setup.channels, 1);
        out.take_clean({ d_setup.inputs, d_setup.channels });
        return;
    }
    std::deque<held_spectra> last;
    std::vector<spectra> views;
    for (input& one : d_inputs)
        views.push_back(last.emplace_back(one.rewind(left, whole)).view());
    d_done.filled = d_waiting = 0;
    d_judged_before = M - left;
    mask_keeper kept(M * d_setup.channels, out);
    gather(views, kept);
    end_stretch(kept);
    std::copy_n(&kept.mask[(M - left) * d_setup.channels], left * d_setup.channels, mask);
}

} // namespace gr::gsk::detector
