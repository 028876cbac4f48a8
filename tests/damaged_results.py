"""Result files to damage: ours, and those that the first release wrote, with no checksums."""

import shutil
from types import SimpleNamespace

import h5py
import numpy as np
from gnuradio import gsk
from gnuradio.gsk import io

SETTINGS = {"M": 16, "N": 1, "d": 1.0, "pfa": 0.01, "source": "sky.cu8", "estimate_seconds": 0.5}
COLUMNS = {"d_used": "<f8", "blanked": "<f4", "tuning": "<u4", "time": "<f8"}
FIELDS = "power", "sk", "flags", *COLUMNS
FLUSH = 60  # estimates


def sky(count=600, channels=64, tunings=1):
    """Return judged noise, in which estimates 100 to 139 are silence."""
    power = np.random.default_rng(15).exponential(size=(count, 16, channels))
    power[100:140] = 0
    s1, s2 = power.sum(1), (power**2).sum(1)
    with np.errstate(invalid="ignore"):
        sk = 17 / 15 * (16 * s2 / s1**2 - 1)
    low, high = gsk.thresholds(16, 1, 1.0, 0.01)
    return SimpleNamespace(
        power=(s1 / 16).astype("f4"),
        sk=sk.astype("f4"),
        flags=((sk < low) + 2 * (sk > high) + 4 * np.isnan(sk)).astype("u1"),
        d_used=np.ones(count),
        blanked=np.zeros(count, "f4"),
        tuning=np.arange(count) // FLUSH % tunings,
        time=0.5 * np.arange(count),
        axes=1e8 + 1e6 * np.arange(tunings)[:, None] + 1e3 * np.arange(channels),
    )


def shared_out(power, inputs):
    """Return (row, input, channel), in which each input has half of the one before."""
    return power[:, None] / 2 ** np.arange(inputs, dtype="f4")[:, None]


def write_ours(path, rows, killed=False, singles=False, flush=FLUSH, inputs=1):
    live = path.with_suffix(".live")
    with io.ResultWriter(live, rows.axes[0], SETTINGS, singles=singles, inputs=inputs) as writer:
        for first in range(0, len(rows.time), 1 if singles else flush):
            some = slice(first, first + (1 if singles else flush))
            writer.retune(rows.axes[rows.tuning[first]])
            own = {"input_power": shared_out(rows.power[some], inputs)} if inputs > 1 else {}
            writer.append(rows.time[some], rows.power[some], rows.sk[some], rows.flags[some], **own)
            if singles:
                times = rows.time[first] + np.array([0, 0.25])
                writer.append_singles(times, rows.power[[first] * 2], rows.flags[[first] * 2])
            if some.stop % flush == 0:
                writer.warn(f"after {some.stop}")
                writer.flush()
        writer.flush()
        if killed:
            shutil.copy(live, path)
    return path if killed else live.rename(path)


def write_first_release(path, rows, killed=False):
    """The same calls of h5py as that made, in the same order, so all lies in the same places."""
    live, channels = path.with_suffix(".live"), rows.power.shape[1]
    with h5py.File(live, "w", libver=("v110", "v110"), rdcc_nbytes=0) as file:
        file.attrs.update(SETTINGS, format_version=1, complete=False, created=1.7e9)
        file["frequency"], file["spectrum"] = rows.axes[0], np.full(channels, np.nan)
        file["weight"] = np.zeros(channels, np.int64)
        for name in *FIELDS, "tuning_frequency", "log":
            kind = {"flags": "u1", "log": "u1", "tuning_frequency": "<f8", **COLUMNS}.get(
                name, "f4"
            )
            chunks = dict.fromkeys(COLUMNS, (512,)) | {"tuning_frequency": (1, channels)}
            chunk = (4096,) if name == "log" else chunks.get(name, (8192 // channels, channels))
            file.create_dataset(
                name, (0, *chunk[1:]), kind, maxshape=(None, *chunk[1:]), chunks=chunk
            )
        file.swmr_mode = True

        def extend(name, more):
            start = len(file[name])
            file[name].resize(start + len(more), axis=0)
            file[name][start:] = more

        for end in range(FLUSH, len(rows.time) + 1, FLUSH):
            extend("log", np.frombuffer(b'{"estimate": 0, "warning": "after %d"}\n' % end, "u1"))
            if rows.tuning[end - 1] == len(file["tuning_frequency"]):
                extend("tuning_frequency", rows.axes[rows.tuning[end - 1 : end]])
            for name in FIELDS:
                extend(name, getattr(rows, name)[end - FLUSH : end])
            clean = (rows.flags[:end] == 0) & (rows.tuning[:end, None] == 0)
            file["weight"][:] = clean.sum(0)
            file["spectrum"][:] = rows.power[:end].sum(0, float, where=clean) / clean.sum(0)
            file.flush()
        if killed:
            shutil.copy(live, path)
        file.attrs.modify("complete", True)
    return path if killed else live.rename(path)


def row_places(path, name):
    """Return the first byte of each row of a dataset in a closed file, and a row's size."""
    with h5py.File(path) as file:
        data = file[name]
        size = data.dtype.itemsize * int(np.prod(data.shape[1:]))
        chunks = [data.id.get_chunk_info(i).byte_offset for i in range(data.id.get_num_chunks())]
        chunk, row = np.divmod(np.arange(len(data)), data.chunks[0])
        return np.array(chunks)[chunk] + row * size, size


def zeroed(data, start, stop):
    return data[:start] + bytes(len(data[start:stop])) + data[stop:]
