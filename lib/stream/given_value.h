#pragma once

#include <cmath>
#include <deque>
#include <optional>

namespace gr::gsk {

/// A frequency or a rate, as the user gave it and as tags then move it.
///
/// Behind a frequency shift or a decimator, tags still describe the receiver. So the
/// user's value stands, and a tag that changes moves it by as much: unless the user has
/// already made that move, as when one variable sets both the receiver and the block.
class given_value
{
public:
    enum class moves { by_difference, by_ratio };

    given_value(std::optional<double> given, moves how) : d_value(given), d_how(how) {}

    std::optional<double> value() const { return d_value; }

    void set(double value)
    {
        if (d_value && value != *d_value) {
            // The oldest is what the last tag stood for.
            if (d_before.size() == max_moves) {
                d_before.erase(d_before.begin() + 1);
            }
            d_before.push_back(*d_value);
        }
        d_value = value;
    }

    /// Returns whether it differs from the last tag. With none before it, one that comes
    /// `at_start` describes the same tuning as the user did, and a later one a retune.
    bool tag(double tagged, bool at_start)
    {
        if (tagged == d_tagged) {
            return false;
        }
        if (d_value && d_tagged) {
            follow(*d_tagged, tagged);
        } else {
            d_value = d_value && (at_start || !d_before.empty()) ? *d_value : tagged;
            d_before.clear();
        }
        d_tagged = tagged;
        return true;
    }

private:
    static constexpr size_t max_moves = 64;
    /// A receiver rounds what it is asked for.
    static constexpr double rounding = 0.05;

    double step(double from, double to) const
    {
        return d_how == moves::by_ratio ? std::log(to / from) : to - from;
    }

    void follow(double old_tag, double new_tag)
    {
        const double move = step(old_tag, new_tag);
        const auto is_move = [&](double from, double to) {
            return std::abs(step(from, to) - move) <= rounding * std::abs(move);
        };
        const double now = d_value.value_or(old_tag);
        for (size_t i = 0; i < d_before.size(); i++) {
            // The user's last moves, or the first, if the tags of the others are to come.
            const bool last = is_move(d_before[i], now);
            if (last || is_move(d_before.front(), d_before[i])) {
                d_before.erase(d_before.begin(),
                               last ? d_before.end()
                                    : d_before.begin() + static_cast<ptrdiff_t>(i));
                return;
            }
        }
        // A message that went to the receiver too was in the receiver's terms.
        const bool same_message = !d_before.empty() && is_move(old_tag, now);
        const double from = same_message ? d_before.front() : now;
        if (from == old_tag) {
            d_value = new_tag;
        } else {
            d_value = d_how == moves::by_ratio ? from * new_tag / old_tag : from + move;
        }
        d_before.clear();
    }

    std::optional<double> d_value, d_tagged;
    /// The values that the user has replaced since the last tag, oldest first.
    std::deque<double> d_before;
    moves d_how;
};

} // namespace gr::gsk
