"""S1 and S2 as two .npy files."""

import numpy as np
import pytest
from gnuradio.gsk import io
from gnuradio.gsk.errors import DataWarning, InputError
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

M = 64


def summed(shape=(20, 16), level=1000.0, N=1, seed=3):
    power = np.random.default_rng(seed).gamma(N, level / N, (M, *shape))
    return power.sum(axis=0), (power**2).sum(axis=0)


@pytest.fixture
def open_pair(tmp_path):
    def save_and_open(s1, s2, **options):
        np.save(tmp_path / "s1.npy", s1)
        np.save(tmp_path / "s2.npy", s2)
        return io.open_sums(tmp_path / "s1.npy", tmp_path / "s2.npy", **{"rate": 16e3, **options})

    return save_and_open


@given(
    shape=st.sampled_from([(16,), (5, 16), (5, 1, 16), (5, 3, 16)]),
    kinds=st.tuples(*[st.sampled_from(["<f4", ">f8", "<u8", ">i8", "<u4"])] * 2),
    orders=st.tuples(*[st.sampled_from("CF")] * 2),
)
def test_any_real_arrays_are_read(open_pair, shape, kinds, orders):
    pair = [a.astype(k, order=o) for a, k, o in zip(summed(shape), kinds, orders, strict=True)]
    sums = open_pair(*pair, freq=1e6, N=4)
    sums.check(M)
    ((s1, time, s2),) = sums.chunks()
    rows = (5, 3, 16) if 3 in shape else (pair[0].size // 16, 16)
    assert (sums.length, sums.inputs) == (rows[0], 3 if 3 in shape else 1)
    assert (sums.format, sums.N, sums.row_seconds, len(sums.files)) == ("sums", 4, None, 2)
    assert s1.dtype == s2.dtype == np.float64
    assert_array_equal([s1, s2], [array.reshape(rows) for array in pair])
    assert_array_equal(time, np.arange(rows[0]))
    assert_array_equal(sums.frequency, 1e6 + 1e3 * np.arange(-8, 8))


def test_chunks_of_unlike_files_stay_in_step(open_pair):
    s1 = np.arange(1100 * 1000, dtype="f4").reshape(1100, 1000)
    chunks = list(open_pair(s1, np.asfortranarray(s1, "u8") + 1).chunks())
    assert len(chunks) > 1
    assert all((chunk.squares == chunk.power + 1).all() for chunk in chunks)
    assert_array_equal(np.concatenate([chunk.time for chunk in chunks]), np.arange(1100))


def test_a_cut_file_shortens_both(tmp_path, open_pair):
    s1, s2 = open_pair(*summed()).files
    s2.write_bytes(s2.read_bytes()[:-128])
    with pytest.warns(DataWarning, match="cut off"):
        (chunk,) = io.open_sums(s1, s2, rate=1e3).chunks()
    assert chunk.power.shape == chunk.squares.shape == (19, 16)


@pytest.mark.parametrize(
    ("s2", "words"),
    [
        (np.ones((16, 20)), "same shape"),
        (np.ones((20, 16), complex), "real numbers"),
        (np.ones((20, 16), object), "real numbers"),
        (np.ones((0, 16)), "real numbers"),
        (np.ones((1, 1, 20, 16)), "real numbers"),
    ],
)
def test_unfit_arrays_are_refused(open_pair, s2, words):
    with pytest.raises(InputError, match=words):
        open_pair(np.ones((20, 16)), s2)


def test_two_files_are_needed(tmp_path, open_pair):
    s1, _ = open_pair(*summed()).files
    (tmp_path / "link.npy").symlink_to(s1)
    for other, words in (tmp_path / "link.npy", "both S1 and S2"), ("-", "not a file"):
        with pytest.raises(InputError, match=words):
            io.open_sums(s1, other)


@pytest.mark.parametrize("level", [1e-12, 0.2, 1, 1e9])
@pytest.mark.parametrize("N", [1, 100_000])
def test_the_check_names_the_likely_mistake(open_pair, level, N):
    s1, s2 = summed(level=level, N=N)
    s1[:, :3], s2[:, :3], s1[5] = 0, 0, np.nan
    open_pair(s1.astype("f4"), s2.astype("f4")).check(M)
    for pair, count, words in [
        ((s2, s1), M, "swapped"),
        ((s1, s2), M // 4, "M is too small"),
        ((s1 / M, s2 / M), M, "means"),
        ((s1 / 1e4, s2 / 1e4), M, "scaled"),
        ((-s1, s2), M, "negative"),
    ]:
        with pytest.raises(InputError, match=words):
            open_pair(*pair).check(count)
