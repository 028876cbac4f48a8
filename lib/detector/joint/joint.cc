#include "joint.h"
#include "constants.h"

namespace gr::gsk::detector {

joint::joint(setup chosen, const progress& done, calibrator& python)
    : d_setup(std::move(chosen)), d_done(done), d_python(python)
{
    d_setup.input = every_input;
    for (size_t input = 0; input < d_setup.inputs; input++)
        d_reporters.emplace_back(python, input);
    const std::set<std::string> joined =
        d_setup.keep == keeping::transients
            ? std::set<std::string>{ "pooled", "skirt", "spur" }
            : std::set<std::string>{ "power", "pooled", "cycle", "skirt", "spur" };
    for (const test_switch& one : test_switches())
        if (joined.count(one.name) > 0 && d_setup.uses(one.name))
            d_tests.push_back(one.make(d_setup));
}

void joint::set_pfa(double pfa)
{
    d_setup.pfa = pfa;
    d_limits.clear();
}

void joint::find_dead(const estimates& each)
{
    std::vector<size_t> noisy;
    for (const estimate* e : each) {
        const float* spread = e->moments[moment::spread];
        const auto varies = [](float value) { return value > min_live_spread; };
        noisy.push_back(mostly_blanked(d_setup, *e)
                            ? 0
                            : std::count_if(spread, spread + d_setup.channels, varies));
    }
    const size_t most = *std::max_element(noisy.begin(), noisy.end());
    for (size_t input = 0; input < each.size(); input++) {
        // Faulty cells among sound ones are for the mask.
        estimate& e = *each[input];
        const bool is_faulty = e.has_holes && !mostly_blanked(d_setup, e);
        e.dead = !is_faulty && noisy[input] < min_kept_share * most;
        if (e.dead)
            d_reporters[input].notice(symptom::dead_input);
    }
}

const estimates& joint::live(const estimates& each)
{
    d_live.clear();
    for (estimate* e : each)
        if (!e->dead)
            d_live.push_back(e);
    return d_live;
}

/// The variance of SK goes with 1/d, so d is a harmonic mean.
void joint::join_noise(const estimates& inputs, estimate& e)
{
    const estimate& first = *inputs[0];
    e.inputs = inputs.size();
    e.noise = first.noise;
    e.kept = first.kept;
    e.part_kept = first.part_kept;
    double inverse = 0;
    for (const estimate* one : inputs) {
        inverse += first.noise.d / one->noise.d;
        e.noise.coupling = std::max(e.noise.coupling, one->noise.coupling);
        e.noise.overlap = std::max(e.noise.overlap, one->noise.overlap);
        e.kept = std::min(e.kept, one->kept);
        for (size_t part = 0; part < max_parts; part++)
            e.part_kept[part] = std::min(e.part_kept[part], one->part_kept[part]);
    }
    e.noise.d *= e.inputs / inverse;
    e.noise.shape *= e.inputs / inverse;
    e.noise.max_sk_offset *= std::sqrt(e.inputs);
    e.noise.max_sk_scatter *= std::sqrt(e.inputs);
    e.laws.resize(1);
    std::tie(e.laws[0].lower, e.laws[0].upper) = limits(e.noise.d, e.kept, e.inputs);
}

const sk_limits& joint::limits(double d, size_t kept, size_t inputs)
{
    const std::tuple key{ d, kept, inputs };
    if (const auto known = d_limits.find(key); known != d_limits.end())
        return known->second;
    // A fitted d, or blanking with a large M, could ask for new ones without end.
    if (d_limits.size() > max_cached_laws)
        d_limits.clear();
    const sk_limits found = d_python.joint_limits(d, kept, inputs);
    return d_limits[key] = found;
}

void joint::score(const estimates& each)
{
    const estimates& inputs = live(each);
    estimate& e = d_queue.push();
    join_noise(inputs, e);
    zero(e.sk);
    e.scores.fill(0);
    const float share = 1.0F / inputs.size(), root = std::sqrt(share);
    for (const estimate* one : inputs) {
        each_channel(
            [&e, share, sk = one->sk.data()](size_t c) { e.sk[c] += share * sk[c]; });
        for (size_t kind = 0; !d_setup.plain && kind < score::count; kind++)
            if (d_setup.keep != keeping::transients || kind == score::sk ||
                kind == score::near || kind == score::far)
                each_channel([=, in = one->scores[kind], out = e.scores[kind]](size_t c) {
                    out[c] += root * in[c];
                });
    }
    // Calibration asks only where it is defined.
    std::copy(e.sk.begin(), e.sk.end(), e.moments[moment::spread]);
    d_sharing.observe(inputs, e);
}

void joint::join_levels(const estimates& inputs, estimate& e) const
{
    zero(e.rise, e.over_floor, e.over_neighbours, e.over_surroundings);
    e.part_power.fill(0);
    e.level_noise = 0;
    const float share = 1.0F / inputs.size();
    for (const estimate* one : inputs) {
        e.level_noise += share * one->level_noise;
        each_channel([&e, share, one](size_t c) {
            e.rise[c] += share * one->rise[c];
            e.over_floor[c] += share * one->over_floor[c];
            e.over_neighbours[c] += share * one->over_neighbours[c];
            e.over_surroundings[c] += share * one->over_surroundings[c];
        });
        for (size_t part = 0; part < e.part_power.rows(); part++)
            each_channel([=, in = one->part_power[part], out = e.part_power[part]](
                             size_t c) { out[c] += share * in[c] * one->rise[c]; });
    }
    for (size_t part = 0; part < e.part_power.rows(); part++)
        each_channel([&e, power = e.part_power[part]](size_t c) {
            power[c] = e.rise[c] > 0 ? power[c] / e.rise[c] : 0;
        });
}

/// A carrier's phase moves on alike in every input, whatever its own may be. The sums are
/// brought to the level of all, as the `spur` test also looks at the shape of that.
void joint::join_phases(const estimates& inputs, estimate& e)
{
    e.phases.resize(inputs[0]->phases.rows(), d_setup.channels);
    if (e.phases.rows() == 0)
        return;
    e.phases.fill(0);
    zero(e.level, e.power, e.raw);
    for (const estimate* one : inputs)
        each_channel([&e, one](size_t c) { e.level[c] += one->level[c]; });
    for (const estimate* one : inputs) {
        each_channel([&e, one, weight = d_weights.data()](size_t c) {
            weight[c] = e.level[c] / (one->level[c] * e.inputs);
            e.power[c] += weight[c] * one->power[c];
            e.raw[c] += weight[c] * one->raw[c];
        });
        for (size_t row = 0; row < e.phases.rows(); row++)
            each_channel(
                [in = one->phases[row], out = e.phases[row], weight = d_weights.data()](
                    size_t c) { out[c] += weight[c] * in[c]; });
    }
}

void joint::weigh(const estimates& each)
{
    estimate& e = d_queue.at(d_done.weighed);
    d_sharing.apply(e);
    if (d_sharing.is_notable(e))
        d_reporter.notice(symptom::shared_noise);
    if (d_setup.plain)
        return;
    d_queue.calibrate(d_offsets, d_done.weighed, d_done.scored);
    join_levels(live(each), e);
    join_phases(live(each), e);
    each_channel(
        [&e](size_t c) { e.unexplained[c] = e.sk[c] >= 0 ? std::sqrt(e.trust[c]) : 0; });
    for (const auto& one : d_tests)
        one->weigh(e);
}

void joint::test_sk(estimate& e)
{
    const uint8_t high = d_setup.keep == keeping::transients ? 0 : kernel::flag_high;
    const float root = std::sqrt(e.inputs), step = e.inputs > 1 ? 1 / (root - 1) : 0;
    for (const channel_span& span : d_setup.spans) {
        const double d = e.noise.d * d_setup.relative_d[span.first];
        const sk_limits all = limits(d, e.kept, e.inputs), one = limits(d, e.kept, 1);
        kernel::each(*d_setup.simd, span.end - span.first, [=, &e](size_t i) {
            const size_t c = span.first + i;
            // From 0 if all the inputs are independent, to 1 if they are the same.
            const double alike = (1 / std::sqrt(e.trust[c]) - 1) * step;
            const double lower = all.first + alike * (one.first - all.first);
            const double upper = all.second + alike * (one.second - all.second);
            e.flags[c] =
                (e.sk[c] < lower ? kernel::flag_low : 0) | (e.sk[c] > upper ? high : 0);
        });
    }
}

void joint::decide(const estimates& each)
{
    estimate& e = d_queue.oldest();
    clear_verdict(e);
    if (d_setup.uses("sk"))
        test_sk(e);
    for (const auto& one : d_tests)
        one->decide(e, d_queue.seen());
    pass_on(e, live(each));
    each_channel([&e, own = d_own.data()](size_t c) { e.flags[c] |= own[c]; });
}

/// What it finds goes to the inputs that see something there themselves, as they can best
/// tell when the source was off; or to all, if none does.
void joint::pass_on(const estimate& e, const estimates& inputs)
{
    zero(d_own);
    for (const estimate* one : inputs)
        each_channel([one, own = d_own.data()](size_t c) { own[c] |= one->flags[c]; });
    for (size_t c = 0; c < d_setup.channels; c++) {
        if (e.flags[c] == 0 || (d_own[c] & kernel::flag_undefined) != 0)
            continue;
        for (estimate* one : inputs) {
            if (one->flags[c] == 0 && d_own[c] != 0)
                continue;
            one->flags[c] |= e.flags[c];
            one->reasons[c] |= e.reasons[c];
            one->persistent[c] |= e.persistent[c];
            for (size_t part = 0; part < e.part_marks.rows(); part++)
                one->part_marks[part][c] |= e.part_marks[part][c];
        }
    }
}

const estimate& joint::unite(const estimates& each)
{
    estimate& e = d_queue.oldest();
    zero(e.flags, e.reasons, e.raw, e.power);
    e.impulse = 0;
    for (const estimate* one : live(each)) {
        e.impulse = std::max(e.impulse, one->impulse);
        each_channel([&e, one](size_t c) {
            e.flags[c] |= one->flags[c];
            e.reasons[c] |= one->reasons[c];
            e.raw[c] += one->raw[c];
            e.power[c] += one->power[c];
        });
    }
    e.input_power.resize(each.size(), d_setup.channels);
    e.input_power.fill(kernel::not_a_number);
    for (size_t input = 0; input < each.size(); input++) {
        estimate& one = *each[input];
        if (one.dead)
            continue;
        one.flags = e.flags;
        each_channel([&one, out = e.input_power[input]](size_t c) {
            out[c] = one.flags[c] == 0 ? one.power[c] : one.raw[c];
        });
    }
    return e;
}

} // namespace gr::gsk::detector
