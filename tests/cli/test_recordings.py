"""gr_gsk flag, on real recordings."""

import numpy as np
import pytest
from commands import gr_gsk
from gnuradio import gsk
from gnuradio.gsk import io

NFM = "--format", "cu8", "--rate", 280000, "--freq", 144470000, "--channels", 256, "-M", 64


@pytest.fixture
def flagged(shared, tmp_path):
    def run(pattern, *options):
        path = min(shared("recordings").glob(pattern))
        gr_gsk("flag", path, *options, "-o", tmp_path / "out.h5")
        return gsk.load(tmp_path / "out.h5")

    return run


def test_the_papers_test_finds_an_fm_carrier(flagged):
    flags = flagged("nfm_demod/capture.iq", *NFM, "--plain").flags
    assert np.all(np.mean(flags[17:76, 155:157] == 1, axis=0) >= 0.95)
    assert np.mean(np.r_[flags[1:15], flags[79:]] != 0) < 0.04


def test_the_detector_finds_it_too(flagged):
    result = flagged("nfm_demod/capture.iq", *NFM)
    assert np.mean(result.flags[17:76, 155:157] != 0) >= 0.99
    assert np.median(np.mean(np.r_[result.flags[1:15], result.flags[79:]] != 0, axis=0)) < 0.01
    assert any("ADC levels" in text for text in result.warnings)


def test_clipping_is_reported(flagged):
    assert any("clipping" in text for text in flagged("rtl_wmbus/*.cu8").warnings)


@pytest.mark.parametrize(
    "pattern",
    ["urh/*.complex16s", "sdrminusminus/*.sigmf-meta", "kiwisdr/*.wav", "rtl_power/*.csv"],
)
def test_a_file_that_says_enough_needs_no_options(flagged, pattern):
    result = flagged(pattern)
    assert result.estimates > 0
    assert np.all(np.diff(result.frequency) >= 0)
    assert np.isfinite(result.power[result.flags == 0]).all()


def test_a_cleaned_filterbank_differs_only_where_it_was_flagged(flagged, tmp_path):
    result = flagged("sigpyproc/*.fil", "--cleaned", tmp_path / "clean.fil")
    before, after = (
        np.concatenate([chunk.power for chunk in io.open_recording(path).chunks()])
        for path in (result.source, tmp_path / "clean.fil")
    )
    assert before.shape == after.shape
    mask = gsk.flag(before, result.M, result.N, "auto").mask
    assert (before != after).any()
    assert not (before != after)[~mask].any()
