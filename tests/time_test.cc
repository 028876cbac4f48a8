// The host's clock and the user's frequency, against simulated receivers and made-up
// times.

#include "stream/given_value.h"
#include "stream/host_clock.h"

#include <cstdio>
#include <functional>
#include <random>

using namespace gr::gsk;

namespace {

int failures = 0;

void expect(bool holds, const char* what, double value)
{
    if (!holds) {
        std::printf("FAILED: %s (%g)\n", what, value);
        failures++;
    }
}

struct story {
    double rate = 2.4e6;
    double crystal = 0;
    double seconds = 60;
    /// Every so many seconds, `lost` seconds are lost, and the next held for `backlog`.
    double every = 10, lost = 0, backlog = 0;
    bool reports = true;
    /// The receiver's clock, from the true time and the time counted in samples.
    std::function<double(double, double)> clock = [](double, double counted) {
        return counted;
    };
};

struct outcome {
    double worst = 0, last = 0;
    int silent_losses = 0;
    bool fell_behind = false, ran_backwards = false;
};

/// Hands over transfers of 131,072 samples, each a little late, and times their first
/// items.
outcome play(const story& told)
{
    constexpr uint64_t transfer = 131072;
    const double item_seconds = 1 / told.rate;
    const double length = transfer * item_seconds / (1 + told.crystal);
    std::mt19937 random(1);
    std::exponential_distribution<double> delay(1 / 0.001);
    host_clock host;
    outcome found;
    double time = 0, due = told.every, held_until = 0, now = 0, clock_lead = 0;
    double to_skip = 0, read = 0;
    for (uint64_t item = 0; time < told.seconds; item += transfer, time += length) {
        const double counted = static_cast<double>(item) * item_seconds;
        if (time >= due) {
            time += told.lost;
            due = time + told.every;
            held_until = time + told.backlog;
            if (told.reports) {
                host.doubt(item);
                clock_lead = told.clock(time, counted) - counted;
            }
        }
        if (host.lost_samples()) {
            found.silent_losses++;
            host.doubt(item);
        }
        if (host.is_ahead()) {
            to_skip = host.take_back();
            host.doubt(item);
        }
        // A backlog is worked off at twice real time.
        now = std::max({ time + length + delay(random), held_until, now + length / 2 });
        host.sight(500 + now, static_cast<double>(item + transfer));
        if (to_skip > 0) {
            to_skip -= transfer * item_seconds;
            host.pass(item + transfer, item_seconds);
            continue;
        }
        const double before = read;
        read = host.time_of(item, item_seconds, counted + clock_lead, false);
        found.ran_backwards = found.ran_backwards || read < before;
        found.last = std::abs(read - host.origin() - time);
        found.worst = std::max(found.worst, found.last);
        found.fell_behind = found.fell_behind || host.falls_behind();
        host.pass(item + transfer, item_seconds);
    }
    return found;
}

void test_clocks(double rate)
{
    story told;
    told.rate = rate;
    for (const double lost : { 0.06, 0.9, 30.0 }) {
        told.lost = lost;
        for (const double speed : { 0.0, 0.5, 1.1, 2.0, -1.0 }) {
            told.clock = [=](double time, double) { return speed * time; };
            const outcome found = play(told);
            expect(found.worst < 0.02, "a wrong clock is overruled", found.worst);
            expect(found.silent_losses == 0, "a reported loss is not silent", speed);
        }
        told.clock = [](double time, double) { return time; };
        expect(play(told).worst < 1e-9, "a right clock is taken", play(told).worst);
    }
}

void test_backlog_after_a_gap(double rate)
{
    story told;
    told.rate = rate;
    told.seconds = 20;
    told.lost = 0.9;
    for (const double backlog : { 0.7, 1.0, 2.0 }) {
        told.backlog = backlog;
        const outcome found = play(told);
        expect(found.last < 0.06, "a gap that was too long is taken back", found.last);
        expect(!found.ran_backwards, "time runs forwards", backlog);
        expect(found.silent_losses == 0, "a backlog after a gap is no loss", backlog);
    }
}

void test_silence(double rate)
{
    story told;
    told.rate = rate;
    told.reports = false;
    told.seconds = 58;
    told.lost = 0.3;
    const outcome lost = play(told);
    expect(lost.silent_losses == 5, "each silent loss is found", lost.silent_losses);
    expect(lost.last < 0.02, "a silent loss is made up for", lost.last);

    told.lost = 0;
    told.backlog = 4;
    expect(play(told).worst < 1e-9, "a backlog is no loss", play(told).worst);

    expect(!play(told).fell_behind, "a backlog is worked off", 0);

    // As behind a decimator of which the block was not told.
    told.backlog = 0;
    told.crystal = -0.75;
    expect(play(told).fell_behind, "a wrong rate is noticed", 0);
    expect(play(told).silent_losses == 0, "a wrong rate cuts nothing", 0);

    told.seconds = 86400;
    for (const double crystal : { -100e-6, 100e-6 }) {
        told.crystal = crystal;
        expect(play(told).silent_losses == 0, "drift is no loss", crystal);
    }
}

/// A negative number is a tag, and a positive one is set by the user. The first is given.
double after(std::vector<double> events,
             given_value::moves how = given_value::moves::by_difference)
{
    given_value value(events[0], how);
    for (size_t i = 1; i < events.size(); i++) {
        if (events[i] < 0) {
            value.tag(-events[i], i == 1);
        } else {
            value.set(events[i]);
        }
    }
    return value.value().value_or(0);
}

void test_given_values()
{
    const auto check = [](const char* what, double found, double wanted) {
        expect(std::abs(found - wanted) < 1e-9, what, found);
    };
    check("the user wins", after({ 130, -100, -100 }), 130);
    check("a tag moves it", after({ 130, -100, -107, -104 }), 134);
    check("setter, then tag", after({ 130, -100, 137, -107 }), 137);
    check("tag, then setter", after({ 130, -100, -107, 137 }), 137);
    check("and a tag alone later", after({ 130, -100, 137, -107, -114 }), 144);
    check("a rounded tag", after({ 130, -100, 137, -107.01 }), 137);
    check(
        "tags lag a slider", after({ 130, -100, 131, 132, 135, -101, -102, -105 }), 135);
    check("one tag for many moves", after({ 130, -100, 131, 132, 135, -105 }), 135);
    check("a new shift, then a tag", after({ 130, -100, 150, -107 }), 157);
    check("a new shift, then a retune", after({ 130, -100, 150, 157, -107 }), 157);
    check("a retune, then a new shift", after({ 130, -100, 137, 157, -107 }), 157);
    check("the receiver's message", after({ 130, -100, 107, -107 }), 137);
    const auto ratio = given_value::moves::by_ratio;
    check("a decimated rate", after({ 300, -2400, -1200 }, ratio), 150);
    check("a decimated rate, set", after({ 300, -2400, 150, -1200 }, ratio), 150);
}

} // namespace

int main()
{
    for (const double rate : { 250e3, 2.4e6 }) {
        test_clocks(rate);
        test_backlog_after_a_gap(rate);
        test_silence(rate);
    }
    test_given_values();
    return failures == 0 ? 0 : 1;
}
