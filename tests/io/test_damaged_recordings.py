"""A sample of each binary format, cut and corrupted: a right result, a warning or a clear error."""

import re
import struct
from contextlib import contextmanager
from functools import partial

import numpy as np
import pytest
from flowgraphs import tag
from gnuradio.gsk import io
from gnuradio.gsk.errors import InputError
from hypothesis import given
from hypothesis import strategies as st
from marks import slow_but
from specimens import (
    IQ,
    PACKERS,
    PCM,
    chunk,
    dada,
    file_meta,
    filterbank,
    psrfits,
    put,
    sdriq,
    sigmf,
    wav,
)

# Their ends are not marked, so a cut between two records of these sizes leaves a sound file.
OPEN_ENDED = {
    **{"x.cs16": 4, "x.fil": 16, "x.sdriq": 4, "x.sigmf-data": 4, "virgo.dat": 32},
    **{"two.fil": 32, "two.sigmf-data": 8, "x.dada": 8},
}
# So does a cut between two segments.
SEGMENTED = ["inline"]
CHECKSUMMED = [*(f"x.cs16.{suffix}" for suffix in PACKERS), "x.wav.gz", "a.sigmf.gz", "a.sigmf.zip"]
OTHERS = ["x.npy", "x.wav", "x.rf64", "x.sigmf-meta", "a.sigmf", "detached", "detached.hdr"]
ALL = [*OPEN_ENDED, *SEGMENTED, *CHECKSUMMED, *OTHERS, "two.npy", "sized.dada", "x.sf"]
# The rest are mostly other forms of these.
QUICK = [
    "x.cs16.gz",
    "x.fil",
    "x.sdriq",
    "x.sigmf-data",
    "x.dada",
    "inline",
    "x.npy",
    "x.wav",
    "x.sf",
]
# Nothing in the first bytes of these can be checked against anything else.
PLAIN_HEADERS = {"x.fil": 140, "two.fil": 140, "x.npy": 140, "two.npy": 140}
PLAIN_HEADERS |= {"x.dada": 512, "sized.dada": 512}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, data = tmp_path_factory.mktemp("specimens"), PCM.tobytes()
    np.save(folder / "x.npy", np.arange(1.0, 161).reshape(20, 8))
    put(folder / "virgo.header", b"frequency=1e9\nbandwidth=8e3\nchannels=8\nt_sample=1")
    put(folder / "virgo.dat", np.arange(1, 161, dtype="<f4").data)
    put(folder / "x.fil", filterbank(bytes(range(256))))
    np.save(folder / "two.npy", np.arange(1.0, 161).reshape(10, 2, 8))
    put(folder / "two.fil", filterbank(bytes(range(256)), nifs=2))
    put(folder / "x.dada", dada(data, 512))
    put(folder / "sized.dada", dada(data, 512, FILE_SIZE=len(data), BW=-2))
    unscaled = dict.fromkeys(["DAT_WTS", "DAT_OFFS", "DAT_SCL"])  # one of these spoils a whole row
    psrfits(folder / "x.sf", np.arange(6400).reshape(10, 40, 2, 8) % 251, **unscaled)
    sigmf(folder, data, num_channels=2).rename(folder / "two.sigmf-meta")
    (folder / "x.sigmf-data").rename(folder / "two.sigmf-data")
    put(folder / "x.sdriq", sdriq(data))
    wave = put(folder / "x.wav", wav(chunk(b"auxi", bytes(40)), chunk(b"data", data)))
    ds64 = chunk(b"ds64", struct.pack("<QQQI", 0, len(data), len(IQ), 0))
    put(folder / "x.rf64", wav(chunk(b"data", data, 0xFFFFFFFF), magic=b"RF64", first=ds64))
    put(folder / "x.wav.gz", PACKERS["gz"](wave.read_bytes()))
    for name in "inline", "detached":
        tags = [tag(0, "rx_freq", 1e8), tag(40, "rx_time", 9.0)]
        file_meta(folder / name, IQ[:100].astype("c8"), tags, name == "detached", segment=30)
    captures = [{"sample_start": 0, "frequency": 1e8}, {"sample_start": 50, "global_index": 70}]
    meta = sigmf(folder, data, captures=captures)
    for suffix in "", ".gz", ".zip":
        io.open_recording(meta).write_copy(folder / f"a.sigmf{suffix}", [PCM])
    raw = folder / "raw"  # away from the metadata of the same stem
    raw.mkdir()
    put(raw / "x.cs16", data)
    for suffix, pack in PACKERS.items():
        put(raw / f"x.cs16.{suffix}", pack(data))
    return folder


@pytest.fixture(scope="module")
def read(read):
    return partial(read, every_input=True)


@contextmanager
def specimen(folder, name):
    (path,) = folder.rglob(name)
    whole = path.read_bytes()
    try:
        yield path, whole
    finally:
        put(path, whole)


# A remedy tells the user to do something, so one of its clauses starts with such a verb.
REMEDY = re.compile(
    r"(?:[:;.,]|\bor|\bso) (?:add|check|choose|convert|copy|correct|give|leave|mend|"
    r"name|pack|pass|put|read|record|rename|save|see|split|try|unpack|use|write) ",
    re.IGNORECASE,
)


def gives_remedy(error):
    return bool(REMEDY.search(str(error)))


@pytest.mark.parametrize(
    "text",
    ["x.wav: bad header", "cannot read x.sdriq: the checksum is wrong", "see: x.fil is in use"],
)
def test_a_cause_alone_is_no_remedy(text):
    assert not gives_remedy(text)
    assert gives_remedy(f"{text}; copy it again")


def values(found):
    data = found.samples if "data" in vars(found) else found.power
    assert found.length == len(data)
    return data


@pytest.mark.parametrize("name", slow_but(QUICK, ALL))
@given(seed=st.integers(0, 2**32))
def test_what_is_read_of_a_cut_file_is_right_and_the_loss_is_told(folder, read, name, seed):
    rng = np.random.default_rng(seed)
    with specimen(folder, name) as (path, whole):
        truth = values(read(path))
        size = rng.choice([rng.integers(200), rng.integers(len(whole)), -rng.integers(1, 40)])
        try:
            found = read(put(path, whole[:size]))
        except InputError as error:
            assert gives_remedy(error), error
            return
    assert np.array_equal(values(found), truth[: found.length])
    if found.length < len(truth) and not found.warnings:
        lost, left = len(truth) - found.length, len(whole) - len(whole[:size])
        if name in OPEN_ENDED:
            assert left == lost * OPEN_ENDED[name]
        else:
            assert name in SEGMENTED
            assert whole[size:].startswith(whole[:4])


@pytest.mark.parametrize("name", slow_but(QUICK, ALL))
@given(seed=st.integers(0, 2**32))
def test_a_corrupt_byte_spoils_no_more_than_its_own_value_in_silence(folder, read, name, seed):
    rng = np.random.default_rng(seed)
    with specimen(folder, name) as (path, whole):
        truth, content = values(read(path)), bytearray(whole)
        place = rng.choice([rng.integers(min(260, len(whole))), rng.integers(len(whole))])
        content[place] = rng.choice([0, 255, 7, 12, 48, 57, rng.integers(256)])
        try:
            found = read(put(path, content))
        except InputError as error:
            assert gives_remedy(error), error
            return
    data = values(found)
    if not found.warnings and place >= PLAIN_HEADERS.get(name, 0) and name != "x.sigmf-meta":
        assert data.shape == truth.shape
        with np.errstate(invalid="ignore"):
            assert np.count_nonzero(data != truth) <= (name not in CHECKSUMMED)
