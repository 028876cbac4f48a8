#include "stream_info.h"

#include "checks.h"

namespace gr::gsk {

const tag_keys& tag_keys::get()
{
    static const tag_keys keys;
    return keys;
}

std::optional<double> number_in(const pmt::pmt_t& value)
{
    if (pmt::is_uint64(value)) {
        return static_cast<double>(pmt::to_uint64(value));
    }
    if ((pmt::is_integer(value) || pmt::is_real(value)) &&
        std::isfinite(pmt::to_double(value))) {
        return pmt::to_double(value);
    }
    return std::nullopt;
}

stream_info stream_info::from_pmt(const pmt::pmt_t& dict)
{
    const auto field = [&](const char* name) {
        try {
            const auto value = pmt::dict_ref(dict, pmt::intern(name), pmt::PMT_NIL);
            const double number = number_in(value).value_or(0);
            return number > 0 && number < 9e18 ? number : 0;
        } catch (const pmt::exception&) {
            return 0.0; // Not a dictionary, so it tells us nothing.
        }
    };
    return { static_cast<int64_t>(field("M")),
             static_cast<int64_t>(field("N")),
             field("d"),
             field("samples"),
             field("real") > 0,
             field("epoch") };
}

pmt::pmt_t stream_info::to_pmt() const
{
    auto dict = pmt::make_dict();
    const auto add = [&](const char* name, bool known, const pmt::pmt_t& value) {
        if (known) {
            dict = pmt::dict_add(dict, pmt::intern(name), value);
        }
    };
    add("M", M > 0, pmt::from_long(M));
    add("N", N > 0, pmt::from_long(N));
    add("d", d > 0, pmt::from_double(d));
    add("samples", samples > 0, pmt::from_double(samples));
    add("real", real, pmt::from_long(1));
    add("epoch", epoch > 0, pmt::from_double(epoch));
    return dict;
}

stream_info stream_info::over(const stream_info& base) const
{
    return { M > 0 ? M : base.M, N > 0 ? N : base.N,
             d > 0 ? d : base.d, samples > 0 ? samples : base.samples,
             real || base.real,  epoch > 0 ? epoch : base.epoch };
}

std::string stream_info::conflict_with(const stream_info& upstream) const
{
    std::string text;
    const auto compare = [&](const char* name, auto here, auto there) {
        const auto difference = static_cast<double>(here - there);
        if (here > 0 && there > 0 &&
            std::abs(difference) > 1e-10 * static_cast<double>(here)) {
            text += sentence(
                name, " is ", here, " here but ", there, " in the block upstream. ");
        }
    };
    compare("M", M, upstream.M);
    compare("N", N, upstream.N);
    compare("d", d, upstream.d);
    if (text.empty()) {
        return text;
    }
    return text + "Every cell is undefined until they match: give both blocks the same "
                  "variable.";
}

} // namespace gr::gsk
