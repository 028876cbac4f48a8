"""The commands, on folders of spectra and on spectra with holes."""

import json
from pathlib import Path

import numpy as np
import pytest
from commands import gr_gsk
from gnuradio import blocks, gr, gsk
from gnuradio.gsk.live.session import open_feed
from gnuradio.gsk.receivers.options import LiveOptions
from series_files import if_average, noise, radio_astro, save

pytestmark = pytest.mark.usefixtures("in_an_empty_folder")


def test_a_folder_and_its_list_give_one_result():
    power = noise(48)
    power[20:22, 10] *= 2
    paths = save(Path("night.1"), if_average, power)
    gr_gsk("flag", "night.1/")
    gr_gsk("flag", *paths)
    folder, listed = gsk.load("night.1_gsk.h5"), gsk.load("sky_1_gsk.h5")
    assert (folder.source, listed.source) == (
        str(Path("night.1").absolute()),
        str(paths[0].absolute()),
    )
    assert (folder.N, folder.settings["source_format"]) == (1000, "if_average")
    np.testing.assert_array_equal(folder.single_mask, listed.single_mask)
    assert folder.single_mask[20:22, 10].all()
    assert folder.single_mask.mean() < 0.02


def test_no_file_of_a_folder_is_written_over():
    last = save(Path("night"), radio_astro, noise(5))[-1]
    load = last.rename(last.with_suffix(".hot"))
    done = gr_gsk("flag", "night", "--spectrum-csv", load, "--overwrite", status=1)
    assert "is an input" in done.stderr


def test_the_monitor_plays_a_folder():
    power = noise(32)
    save(Path("night"), radio_astro, power)
    playback = open_feed(LiveOptions(input="night", M=8, speed=1e6))
    graph, sink, faults = gr.top_block(), blocks.vector_sink_f(power.shape[1]), []
    graph.connect(*playback.chain, sink)
    playback.start(faults.append)
    graph.run()
    assert (playback.name, faults) == ("night", [])
    np.testing.assert_allclose(sink.data(), power.ravel(), rtol=1e-6)


def test_lost_cells_are_counted_once_and_kept():
    rows = [[f"{x:.2f}" for x in 10 * np.log10(row)] for row in noise(40)]
    rows[6][3:5] = "-1.#J", ""
    text = [
        f"2025-01-31, 12:00:{index // 2:02}, {low}, {low + 64000}, 1000, 99, {', '.join(row)}\n"
        for index, (low, row) in enumerate(zip([10**8, 10**8 + 64000] * 20, rows, strict=True))
    ]
    Path("scan.csv").write_text("".join(text[:21] + text[22:]))
    said = "66 of the input's 2,560 cells (2.58%) are lost"
    assert gr_gsk("flag", "scan.csv").stderr.count(said) == 1
    assert said in gr_gsk("report", "scan_gsk.h5").stdout


@pytest.mark.parametrize(
    ("value", "said"), [(1, []), (np.inf, ["not a number"]), (-1, ["negative"])]
)
def test_so_are_those_of_an_array(value, said):
    power = noise(32)
    power[5, 5] = value
    np.save("in.npy", power)
    warnings = json.loads(gr_gsk("flag", "in.npy", "--json").stdout)["warnings"]
    lost = [text for text in warnings if "of the input's 2,048 cells" in text]
    assert len(lost) == len(said)
    assert all(word in text for word, text in zip(said, lost, strict=True))


def test_a_transit_keeps_its_line_and_loses_its_carrier(shared):
    gr_gsk("flag", shared("cases/transit.csv"))
    mask = gsk.load("transit_gsk.h5").single_mask
    assert mask.shape == (96, 512)
    assert mask[40:43, 100].all()
    assert mask.mean() < 0.02
