"""SigMF, filterbank and .npy files of several inputs, read whole and copied with changes."""

import numpy as np
import pytest
from gnuradio.gsk import io
from gnuradio.gsk.errors import InputError
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from specimens import PCM, filterbank, put, sigmf, stored

DATATYPES = {"cu8": "u1", "ci8": "i1", "ci16_be": ">i2", "cf32_le": "<f4", "cu16_le": "<u2"}
DATATYPES |= {"rf32_le": "<f4", "ri16_le": "<i2", "cf64_le": "<f8"}


@given(datatype=st.sampled_from(list(DATATYPES)), inputs=st.integers(2, 5), cut=st.integers(0, 99))
def test_each_sigmf_channel_is_as_if_alone(tmp_path, read, datatype, inputs, cut):
    parts = 1 + datatype.startswith("c")
    numbers = stored(DATATYPES[datatype])[: 100 * inputs * parts].reshape(100, inputs, parts)
    alone = [read(sigmf(tmp_path, numbers[:, i].tobytes(), datatype)).data for i in range(inputs)]
    path = sigmf(tmp_path, numbers.tobytes(), datatype, num_channels=inputs)
    first, found = read(path), read(path, every_input=True)
    assert (first.inputs, found.inputs, found.length, found.warnings) == (1, inputs, 100, "")
    assert "only the first" in first.warnings
    assert_array_equal(first.data, alone[0])
    assert_array_equal(found.data, np.stack([one.reshape(100, -1) for one in alone], axis=1))
    changed = np.roll(found.data, 1, axis=1)
    found.recording.write_copy(tmp_path / "copy", np.split(changed, [cut]), overwrite=True)
    assert_array_equal(read(tmp_path / "copy", every_input=True).data, changed)


def test_one_input_has_no_axis_of_its_own(tmp_path, read):
    np.save(tmp_path / "x.npy", np.ones((5, 1, 4)))
    assert read(tmp_path / "x.npy", every_input=True).power.shape == (5, 4)
    assert read(put(tmp_path / "x.fil", filterbank(bytes(32))), every_input=True).power.ndim == 2
    assert_array_equal(read(sigmf(tmp_path, PCM), every_input=True).data, PCM)


def test_too_many_inputs_are_refused(tmp_path):
    np.save(tmp_path / "x.npy", np.ones((2, 1025, 1)))
    for path in tmp_path / "x.npy", sigmf(tmp_path, bytes(8200), num_channels=1025):
        with pytest.raises(InputError, match=r"inputs .* 1,024"):
            io.open_recording(path, every_input=True)


def test_a_copy_needs_every_input(tmp_path, read):
    two_ifs = put(tmp_path / "x.fil", filterbank(bytes(64), nifs=2))
    for path in sigmf(tmp_path, PCM, num_channels=2), two_ifs:
        found = read(path, every_input=True)
        with pytest.raises(InputError, match="the copy needs"):
            found.recording.write_copy(tmp_path / "copy", [found.chunks[0][0][:, 0]])
        assert not list(tmp_path.glob("copy*"))


@pytest.mark.parametrize("bits", [2, 8, 16, 32])
def test_two_ifs_are_two_inputs(tmp_path, read, rng, bits):
    levels = rng.integers(0, 4, (10, 2, 16))
    packed = levels.reshape(-1, 4) @ [1, 4, 16, 64] if bits == 2 else levels
    data = packed.astype({16: "<u2", 32: "<f4"}.get(bits, "u1")).tobytes()
    path = put(tmp_path / "x.fil", filterbank(data, nifs=2, nbits=bits))
    found = read(path, every_input=True, N=7)
    assert (found.inputs, found.length, found.N) == (2, 10, 7)
    assert_array_equal(found.power, levels[..., ::-1])
    assert_array_equal(read(path).power, found.power.sum(axis=1))
    changed = np.roll(found.power, 1)
    found.recording.write_copy(tmp_path / "copy.fil", np.split(changed, [3]))
    assert_array_equal(read(tmp_path / "copy.fil", every_input=True).power, changed)


def test_of_four_ifs_only_the_first_is_surely_power(tmp_path, read):
    found = read(put(tmp_path / "x.fil", filterbank(bytes(range(128)), nifs=4)), every_input=True)
    assert "only the first" in found.warnings
    assert_array_equal(found.power, np.arange(128).reshape(2, 4, 16)[:, 0, ::-1])


@pytest.mark.parametrize("order", "CF")
def test_npy_of_time_input_and_channel(tmp_path, read, rng, order):
    power = rng.exponential(size=(9000, 3, 80)).astype(">f8", order=order)
    np.save(tmp_path / "x.npy", power)
    found = read(tmp_path / "x.npy", every_input=True, rate=8e3, N=10)
    assert (found.inputs, found.length, len(found.frequency)) == (3, 9000, 80)
    assert found.row_seconds == 0.1
    assert len(found.chunks) > 1
    assert_array_equal(found.power, power)
    with pytest.raises(InputError, match="gr_gsk flag"):
        io.open_recording(tmp_path / "x.npy")
