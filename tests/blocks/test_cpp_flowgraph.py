"""Companion makes a C++ program of the basic chain, which gives the numbers of the Python one."""

import subprocess
from pathlib import Path

import numpy as np
import pytest
from companion import add, generate, load_platform, new_flowgraph
from flowgraphs import noise
from gnuradio import gsk
from gnuradio.gsk.installation import PACKAGE

SIZE, M, ESTIMATES = 64, 32, 40
OUTPUTS = "flags", "clean", "mean", "sums"
pytestmark = pytest.mark.usefixtures("in_an_empty_folder")


def flowgraph(language):
    """Every block that is written in C++, with a file for what each branch gives."""
    graph = new_flowgraph(load_platform())
    for name, value in {"output_language": language, "run_options": "run"}.items():
        graph.options_block.params[name].set_value(value)
    add(graph, "variable", "count", value=str(M))
    path, size = Path().absolute(), str(SIZE)
    source = add(graph, "blocks_file_source", "source", file=f'"{path}/x.cf32"', repeat="False")
    sums = add(graph, "gsk_spectrometer", "sums", fft_size=size, M="count", taper="blackmanharris")
    sk = add(graph, "gsk_estimator", "sk", vlen=size, M="count")
    more = {"pfa": "0.01", "blank": "float('nan')", "real": "True"}
    flagger = add(graph, "gsk_threshold_flag", "flagger", vlen=size, M="count", **more)
    mean = add(graph, "gsk_integrator", "mean", vlen=size, count="8", blank="0")
    power = add(graph, "gsk_power_spectra", "power", fft_size=size, samp_rate="1e6", settle="1e-3")
    again = add(graph, "gsk_accumulator", "again", type="f", vlen=size, M="count", sum_type="byte")
    files = {
        name: add(graph, "blocks_file_sink", f"{name}_file", type="byte", vlen=str(width * SIZE))
        for name, width in zip(OUTPUTS, (1, 4, 4, 8), strict=True)
    }
    for name, file in files.items():
        file.params["file"].set_value(f'"{path}/{name}.{language}"')
        if name in ("clean", "mean"):
            file.params["type"].set_value("float")
            file.params["vlen"].set_value(size)
    unused = add(graph, "blocks_null_sink", "unused", type="byte", vlen=str(8 * SIZE))
    graph.rewrite()
    for one, output, other, input in [
        *[(source, 0, sums, 0), (sums, 0, sk, 0), (sums, 1, sk, 1)],
        *[(sk, 0, flagger, 0), (sk, 1, flagger, 1), (sk, 1, mean, 0), (flagger, 0, mean, 1)],
        *[(flagger, 0, files["flags"], 0), (flagger, 1, files["clean"], 0)],
        *[(mean, 0, files["mean"], 0), (source, 0, power, 0), (power, 0, again, 0)],
        *[(again, 0, unused, 0), (again, 1, files["sums"], 0)],
    ]:
        graph.connect(one.sources[output], other.sinks[input])
    graph.rewrite()
    graph.validate()
    assert graph.is_valid(), graph.get_error_messages()
    return graph


def write_cpp():
    generator = load_platform().Generator(flowgraph("cpp"), str(Path().absolute()))
    generator.write()
    return Path(generator.file_path)


def test_the_limits_are_worked_out_as_the_code_is_made():
    code = (write_cpp() / "made.cpp").read_text()
    for d in 1, 0.5:
        assert ", ".join(map(str, gsk.thresholds(M, d=d, pfa=0.01))) in code
    assert "this->sums->set_M(this->count)" in code


@pytest.mark.slow
def test_it_compiles_and_gives_the_numbers_of_the_python_flowgraph():
    count = SIZE * M * ESTIMATES
    (noise(count) + np.exp(0.5j * np.pi * np.arange(count))).astype("c8").tofile("x.cf32")
    top = generate(load_platform(), flowgraph("python"), Path().absolute())()
    top.run()
    del top  # which closes its files
    folder, package = write_cpp(), PACKAGE.parents[2] / "packaging"
    for command in (
        ["cmake", "-S", folder, "-B", "build", f"-Dgnuradio-gsk_DIR={package}"],
        ["cmake", "--build", "build"],
        ["build/made"],
    ):
        done = subprocess.run(command, capture_output=True, text=True, input="\n", timeout=250)
        assert done.returncode == 0, done.stdout + done.stderr
    flags = np.fromfile("flags.cpp", "u1").reshape(ESTIMATES, SIZE)
    assert flags[:, SIZE * 3 // 4].all() and (flags[:, : SIZE // 2] != 0).mean() < 0.05
    # The last bit of a sum depends on where the scheduler cuts the stream.
    for name, dtype in zip(OUTPUTS, ("u1", "f4", "f4", "f8"), strict=True):
        ours, theirs = (np.fromfile(f"{name}.{end}", dtype) for end in ("cpp", "python"))
        assert ours.size == theirs.size > 0
        np.testing.assert_allclose(ours, theirs, rtol=1e-5)
