// Uses gr-gsk from C++, through the installed headers alone.

#include <gnuradio/blocks/vector_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/gsk/accumulator.h>
#include <gnuradio/gsk/estimator.h>
#include <gnuradio/top_block.h>

#include <cmath>
#include <cstdio>

int main()
{
    const auto source = gr::blocks::vector_source_f::make({ 1, 2, 3, 4 });
    const auto sums = gr::gsk::accumulator_f::make(1, 4);
    const auto estimator = gr::gsk::estimator::make(1, 4);
    const auto sink = gr::blocks::vector_sink_f::make();

    const auto top = gr::make_top_block("outside");
    top->connect(source, 0, sums, 0);
    top->connect(sums, 0, estimator, 0);
    top->connect(sums, 1, estimator, 1);
    top->connect(estimator, 0, sink, 0);
    top->run();

    // S1 = 10 and S2 = 30, so SK = 5/3 · (4·30/100 - 1) = 1/3.
    const float sk = sink->data().at(0);
    std::printf("SK = %g\n", sk);
    return std::abs(sk - 1.0 / 3) < 1e-6 ? 0 : 1;
}
