"""A bad parameter is refused at construction, by name."""

import pytest
from gnuradio import gsk

NAN = float("nan")
BAD = {
    "vlen": [0, -1, 2.5, 1 << 40, "8"],
    "fft_size": [0, -4, 1 << 40],
    "M": [1, 0, -2, 2.5, NAN, None],
    "N": [-1, 1.5],
    "d": [0, -1, NAN, float("inf"), "fit"],
    "pfa": [0, 0.5, -1, NAN],
    "count": [0, -1],
    "lower": [3.0, NAN],
    "samp_rate": [-1, NAN, "fast"],
    "center_freq": [NAN, None],
    "settle": [-1, NAN],
    "window": [[1.0] * 3, [NAN] * 8, "hann"],
    "sample_type": ["cu4"],
    "nthreads": [0, 1000],
    "blank": ["nan"],
    "fill": ["ones"],
    "seed": [-1],
    "disable": [["luck"], 3],
    "never_flag": [[(2, 1)], "all"],
    "max_rate": [0],
    "duty": [1.5],
    "level": [NAN, 1e6],
    "interference": [["aliens"]],
    "rotate_seconds": [-1],
}
TUNED = "samp_rate center_freq settle"
FFT = f"fft_size N window sample_type nthreads {TUNED}"
BLOCKS = {
    "accumulator_c": ({"vlen": 8, "M": 4}, f"vlen M N {TUNED}"),
    "accumulator_f": ({"vlen": 8, "M": 4}, f"vlen M N {TUNED}"),
    "spectrometer": ({"fft_size": 8, "M": 4}, f"M {FFT}"),
    "power_spectra": ({"fft_size": 8}, FFT),
    "estimator": ({"vlen": 8, "M": 4}, "vlen M N d"),
    "threshold_flag": ({"vlen": 8, "lower": 0.5, "upper": 2}, "vlen lower blank"),
    "integrator": ({"vlen": 8, "count": 4}, "vlen count"),
    "detector": ({"vlen": 8, "M": 64}, f"vlen M N d pfa blank disable never_flag {TUNED}"),
    "rfi_flagger": ({"fft_size": 8, "M": 64}, f"M d pfa {FFT}"),
    "excise": ({"vlen": 8, "M": 64}, f"vlen M d pfa fill seed {TUNED}"),
    "rfi_events": ({"vlen": 8}, "vlen max_rate"),
    "rfi_simulator": ({}, "samp_rate fft_size duty level interference seed"),
    "file_sink": ({"vlen": 8, "path": "never_written.h5"}, "vlen rotate_seconds"),
}


@pytest.mark.parametrize(
    ("block", "name"), [(block, name) for block in BLOCKS for name in BLOCKS[block][1].split()]
)
def test_refused_by_name(block, name):
    make, good = getattr(gsk, block), BLOCKS[block][0]
    made = make(**good)
    for value in BAD[name]:
        with pytest.raises(ValueError, match=rf"\b{name}\b"):
            make(**{**good, name: value})
        if setter := getattr(made, f"set_{name}", None):
            with pytest.raises(ValueError, match=rf"\b{name}\b"):
                setter(value)


def test_excise_refuses_to_hold_more_than_its_limit():
    with pytest.raises(ValueError, match="use an M of at most"):
        gsk.excise(65536, 100_000)
