"""gsk.flag_chunks is gsk.flag, however the array is cut."""

import tracemalloc

import numpy as np
import pytest
from gnuradio import gsk
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scenes import amplitudes, gamma


def joined(pieces, name):
    return np.concatenate([getattr(piece, name) for piece in pieces])


@given(
    rows=st.integers(16, 1500),
    cuts=st.lists(st.integers(0, 1500), max_size=6),
    shape=st.sampled_from([(20,), (2, 20)]),
    N=st.sampled_from([1, 100]),
    plain=st.booleans(),
)
def test_the_pieces_make_up_the_whole(rows, cuts, shape, N, plain):
    power = np.random.default_rng(rows).gamma(N, size=(rows, *shape))
    power[::5, ..., 7] *= 6
    whole = gsk.flag(power, 16, N, plain=plain)
    pieces = list(gsk.flag_chunks(iter(np.split(power, sorted(cuts))), 16, N, plain=plain))
    for name in "mask", "flags", "sk", "power":
        assert_array_equal(joined(pieces, name), getattr(whole, name))
    assert_allclose(pieces[-1].spectrum, whole.spectrum, rtol=1e-12)
    assert_array_equal(pieces[-1].weight, whole.weight)
    assert all(len(piece.flags) for piece in pieces)


def test_a_late_spur_says_what_earlier_pieces_lack():
    spectra = amplitudes(np.random.default_rng(3), 40_000, 32)
    spectra[:, 9] += 0.2
    whole = gsk.flag(spectra, 64)
    pieces = list(gsk.flag_chunks(np.split(spectra, 40), 64))
    mask, late = joined(pieces, "mask"), pieces[-1].late_spurs
    assert list(late) == [9] and not mask[: late[9], 9].all()
    mask[: late[9], 9] = True
    assert_array_equal(mask, whole.mask)
    assert np.isnan(pieces[-1].spectrum[9])


def test_a_buffer_may_be_filled_again_and_memory_is_flat():
    def peak(count):
        random, buffer = np.random.default_rng(1), np.empty((256, 64), "f4")

        def chunks():
            for _ in range(count):
                buffer[:] = gamma(random, 1, *buffer.shape)
                yield buffer

        tracemalloc.start()
        masked = sum(piece.mask.sum() for piece in gsk.flag_chunks(chunks(), 32))
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert 0 < masked < 0.005 * count * buffer.size
        return most

    peak(20)  # which works out the law
    assert peak(400) < 1.2 * peak(40)


@pytest.mark.parametrize(
    ("chunks", "words"),
    [
        ([], "has only 0"),
        ([np.ones((3, 8)), np.ones((4, 8))], "has only 7"),
        (np.ones((64, 8)), "give a single array to gsk.flag"),
        ([np.ones(8)], "must have the shape"),
        ([np.ones((9, 8)), np.ones((9, 4))], "unlike the first"),
        ([np.ones((9, 8)), np.ones((9, 8), complex)], "unlike the first"),
    ],
)
def test_what_is_no_series_of_spectra_is_refused(chunks, words):
    with pytest.raises(ValueError, match=words):
        list(gsk.flag_chunks(chunks, 8))


def test_a_wrong_argument_is_refused_before_any_chunk_is_taken():
    with pytest.raises(ValueError, match="pfa must be"):
        gsk.flag_chunks(iter(()), 8, pfa=2)
