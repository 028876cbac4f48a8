// Calls every setter while a flowgraph runs, for the thread sanitizer to watch.

#include <gnuradio/blocks/throttle.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/gsk/accumulator.h>
#include <gnuradio/gsk/estimator.h>
#include <gnuradio/gsk/integrator.h>
#include <gnuradio/gsk/power_spectra.h>
#include <gnuradio/gsk/spectrometer.h>
#include <gnuradio/gsk/threshold_flag.h>
#include <gnuradio/top_block.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdio>
#include <functional>
#include <random>
#include <thread>

using namespace gr;

namespace {

constexpr int channels = 256;

//! Counts its input where another thread may read the count.
class counter : public sync_block
{
public:
    explicit counter(int item_size)
        : sync_block(
              "counter", io_signature::make(1, 1, item_size), io_signature::make(0, 0, 0))
    {
    }

    int work(int count, gr_vector_const_void_star&, gr_vector_void_star&) override
    {
        items.fetch_add(count, std::memory_order_relaxed);
        return count;
    }

    // Relaxed, since any ordering that the test adds could hide a race.
    std::atomic<long> items{ 0 };
};

struct chains {
    top_block_sptr top = make_top_block("setters");
    std::vector<std::shared_ptr<counter>> outputs;
    //! Each is called with 0 and 1 in turn.
    std::vector<std::function<void(int)>> setters;

    //! Throttled, or the setters would wait long for blocks that never rest.
    block_sptr noise(int vlen)
    {
        std::mt19937 random(1);
        std::normal_distribution<float> normal;
        std::vector<gr_complex> samples(size_t{ 64 } * channels);
        for (gr_complex& sample : samples) {
            sample = { normal(random), normal(random) };
        }
        const auto throttle =
            blocks::throttle::make(vlen * sizeof(gr_complex), 5e5 / vlen);
        throttle->set_max_noutput_items(8 * channels / vlen);
        top->connect(blocks::vector_source_c::make(samples, true, vlen), 0, throttle, 0);
        return throttle;
    }

    void tune(const std::shared_ptr<gsk::tuned_block>& block)
    {
        setters.emplace_back([=](int k) { block->set_center_freq(1e8 + k * 1e6); });
        setters.emplace_back([=](int k) { block->set_samp_rate(1e6 + k * 1e6); });
        setters.emplace_back([=](int k) { block->set_settle(k * 1e-4); });
    }

    template <typename Sums>
    void add_chain(const block_sptr& source, const std::shared_ptr<Sums>& sums)
    {
        const auto estimator = gsk::estimator::make(channels, 4);
        const auto flag = gsk::threshold_flag::make(channels, 0.1, 3.0);
        const auto integrator = gsk::integrator::make(channels, 2);
        outputs.push_back(gnuradio::make_block_sptr<counter>(channels * sizeof(float)));
        top->connect(source, 0, sums, 0);
        for (const int port : { 0, 1 }) {
            top->connect(sums, port, estimator, port);
            top->connect(estimator, port, flag, port);
            top->connect(flag, port, integrator, 1 - port);
        }
        top->connect(integrator, 0, outputs.back(), 0);

        tune(sums);
        tune(integrator);
        setters.emplace_back([=](int k) { sums->set_M(4 + k); });
        setters.emplace_back([=](int k) { sums->set_N(1 + k); });
        setters.emplace_back([=](int k) { estimator->set_M(4 + k); });
        setters.emplace_back([=](int k) { estimator->set_N(1 + k); });
        setters.emplace_back([=](int k) { estimator->set_d(1.0 - 0.5 * k); });
        setters.emplace_back([=](int k) { flag->set_limits(0.1, 3.0 + k); });
        setters.emplace_back([=](int k) { flag->set_edge_limits(0.05, 4.0 + k); });
        setters.emplace_back([=](int k) { flag->set_blank(static_cast<float>(k)); });
        setters.emplace_back([=](int k) { integrator->set_count(2 + k); });
    }

    bool every_output_has(long items) const
    {
        return std::all_of(outputs.begin(), outputs.end(), [items](const auto& output) {
            return output->items.load(std::memory_order_relaxed) >= items;
        });
    }
};

} // namespace

int main()
{
    chains graph;
    graph.add_chain(graph.noise(channels), gsk::accumulator_c::make(channels, 4));
    graph.add_chain(graph.noise(1),
                    gsk::spectrometer::make(channels, 4, 1, {}, "cf32", 2));
    const auto spectra = gsk::power_spectra::make(channels, 1, {}, "cf32", 2);
    graph.top->connect(graph.noise(1), 0, spectra, 0);
    graph.tune(spectra);
    graph.add_chain(spectra, gsk::accumulator_f::make(channels, 4));

    graph.top->start();
    int rounds = 0;
    for (; rounds < 6 || (rounds < 60 && !graph.every_output_has(200)); ++rounds) {
        for (const auto& set : graph.setters) {
            set(rounds % 2);
            // The block must work before the next setter's lock orders the two threads.
            std::this_thread::sleep_for(std::chrono::milliseconds(30));
        }
    }
    graph.top->stop();
    graph.top->wait();

    const bool flowed = graph.every_output_has(200);
    std::printf("%d rounds of setters; data %s\n", rounds, flowed ? "flowed" : "STALLED");
    return flowed ? 0 : 1;
}
