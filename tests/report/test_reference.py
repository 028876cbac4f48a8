"""Division by a load or an off-source run."""

import numpy as np
import pytest
from gnuradio.gsk import io
from gnuradio.gsk.cli.__main__ import main
from gnuradio.gsk.display.model.results import view_of
from gnuradio.gsk.errors import InputError
from gnuradio.gsk.results.reference import Reference
from gnuradio.gsk.results.result_set import ResultSet
from numpy.testing import assert_allclose

pytestmark = pytest.mark.usefixtures("in_an_empty_folder")
SLOPE = np.linspace(1, 3, 128)
LINE = 1 + 0.1 * (abs(np.arange(128) - 90) < 20)


def steady(spectrum, gaps=()):
    cells, flags = np.tile(spectrum, (4, 1)), np.zeros((4, len(spectrum)), np.uint8)
    flags[:, gaps] = 1
    return cells, np.ones_like(cells), flags


def divided(sky, load):
    results = ResultSet([sky])
    io.export_spectrum_csv(results, "s.csv", reference=load)
    return np.genfromtxt("s.csv", delimiter=",", names=True), " ".join(results.warnings)


def test_the_bandpass_cancels_and_another_gain_is_warned_of(write):
    sky = write(steady(SLOPE * LINE), gain=30)
    load = write(steady(SLOPE / 10), name="load.h5", gain=20)
    table, warnings = divided(sky, load)
    assert table.dtype.names[:4] == ("frequency_hz", "power", "weight", "tuning")
    assert_allclose(table["power"], 10 * LINE, rtol=1e-6)
    assert_allclose([table["undivided"], table["reference"]], [SLOPE * LINE, SLOPE / 10], rtol=1e-6)
    assert "20 dB" in warnings
    results = ResultSet([sky])
    (band,) = view_of(results, Reference(load, results)).bands
    assert_allclose(band.over_reference, 10 * np.log10(10 * LINE), atol=1e-5)
    assert_allclose(band.level[0], 10 * np.log10(LINE), atol=1e-5)


def test_a_spur_in_the_reference_is_bridged_and_a_wide_gap_is_not(write):
    load = write(steady(SLOPE, [5, 6, *range(30, 50)]), name="load.h5")
    table, warnings = divided(write(steady(SLOPE)), load)
    assert np.flatnonzero(np.isnan(table["power"])).tolist() == list(range(30, 50))
    assert_allclose(table["power"][:30], 1, rtol=1e-6)
    assert "empty channels" in warnings


def test_a_reference_on_other_channels_is_interpolated_where_it_reaches(write):
    load = write(steady(SLOPE + 32.25 * 2 / 127), (100.03225e6,), name="load.h5")
    table, warnings = divided(write(steady(SLOPE)), load)
    assert np.isnan(table["power"][:32]).all()
    assert_allclose(table["power"][33:], 1, rtol=1e-6)
    assert "interpolated" in warnings


def test_a_reference_of_no_use_is_refused_and_none_is_overwritten(write):
    sky = write()
    with pytest.raises(InputError, match=r"covers 199\.936 MHz.*99\.936 MHz"):
        divided(sky, write(centres=(2e8,), name="far.h5"))
    with pytest.raises(InputError, match="no clean spectrum"):
        divided(sky, write(steady(SLOPE, range(128)), name="flagged.h5"))
    with pytest.raises(InputError, match="never written over"):
        io.export_spectrum_csv(sky, "load.h5", True, write(name="load.h5"))


@pytest.mark.parametrize("load", ["NoiseD1", "NoiseD150ohterm"])
@pytest.mark.parametrize("sky", ["MeasD1Az312El77", "MeasD1Az315El70a_120k"])
def test_the_hydrogen_line_is_plain_to_see(shared, sky, load):
    for name in sky, load:
        assert main(["flag", str(shared(f"recordings/rtl_power_fftw/{name}.dat")), "-o", name]) == 0
    table, _ = divided(sky, load)
    megahertz = table["frequency_hz"] / 1e6

    def top(column, low, high):
        return np.nanpercentile(
            10 * np.log10(table[column][(megahertz > low) & (megahertz < high)]), 90
        )

    def height(column):
        """Over the two ripples that it looks like without a reference."""
        return top(column, 1420.35, 1420.55) - max(
            top(column, f, f + 0.3) for f in (1419.6, 1420.9)
        )

    assert height("power") > 0.3
    for column, is_flat in ("power", True), ("undivided", False):
        assert (abs(top(column, 1419.65, 1419.85) - top(column, 1419.5, 1419.6)) < 0.1) == is_flat
        assert (top(column, 1420.95, 1421.1) < top(column, 1420.75, 1420.85)) == is_flat
    smooth = np.convolve(np.nan_to_num(table["power"]), np.ones(15), "same")
    assert 1420.4 < megahertz[smooth.argmax()] < 1420.52
