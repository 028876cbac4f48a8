"""Every Companion block is built with its defaults and with each option, and its callbacks run."""

import re
from pathlib import Path

import pytest
import yaml
from companion import add, generate, load_platform, new_flowgraph
from flowgraphs import wait_until
from gnuradio import gsk
from gnuradio.gsk.detect.settings import TESTS

GRC = Path(__file__).resolve().parents[2] / "grc"
DEFINITIONS = {
    definition["id"]: definition
    for definition in (yaml.safe_load(path.read_text()) for path in sorted(GRC.glob("*.block.yml")))
}
# The monitor needs a display, and has tests of its own.
HEADLESS = [name for name in DEFINITIONS if name != "gsk_monitor"]


def choices(name):
    yield {}
    if any(parameter["id"] == "inputs" for parameter in DEFINITIONS[name]["parameters"]):
        yield {"inputs": "3"}
    for parameter in DEFINITIONS[name]["parameters"]:
        options = (
            ["True", "False"] if parameter["dtype"] == "bool" else parameter.get("options", ())
        )
        default = parameter.get("default")
        yield from ({parameter["id"]: option} for option in options if option != default)


@pytest.fixture(scope="module")
def platform():
    return load_platform()


def build(platform, name, values, variables=()):
    """Return a flowgraph with the block in it, its required ports tied off."""
    graph = new_flowgraph(platform)
    for variable, value in {"samp_rate": "2.4e6", **dict(variables)}.items():
        add(graph, "variable", variable, value=value)
    block = add(graph, name, "subject", **values)
    graph.rewrite()
    for index, port in enumerate(block.active_sinks + block.active_sources):
        if port.domain == "stream":
            kind = "blocks_null_source" if port.is_sink else "blocks_null_sink"
            size = str(port.item_size)
            end = add(graph, kind, f"end_{index}", type="byte", vlen=size)
            graph.rewrite()
            other = (end.sources or end.sinks)[0]
            graph.connect(other, port)
    graph.rewrite()
    block.validate()
    return graph, block


@pytest.mark.parametrize(
    ("name", "values"), [(name, values) for name in HEADLESS for values in choices(name)], ids=str
)
def test_builds_and_starts(platform, name, values, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    graph, block = build(platform, name, values)
    assert block.is_valid(), block.get_error_messages()
    top = generate(platform, graph, tmp_path)()
    # Starting checks that the ports on the canvas are the size of the real ones.
    top.start()
    top.stop()
    top.wait()


@pytest.mark.parametrize("name", HEADLESS)
def test_callbacks_run_with_variables_named_like_the_parameters(
    platform, name, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    definition = DEFINITIONS[name]
    callbacks = " ".join(definition["templates"].get("callbacks", ()))
    live = {
        parameter["id"]: parameter["default"].replace("samp_rate", "1e6")
        for parameter in definition["parameters"]
        if parameter["dtype"] in ("int", "real", "bool")
        and re.search(rf"\b{parameter['id']}\b", callbacks)
    }
    graph, _ = build(platform, name, {variable: variable for variable in live}, live)
    top = generate(platform, graph, tmp_path)()
    for variable in live:
        setter = getattr(top, f"set_{variable}")
        assert "subject" in setter.__code__.co_names
        setter(getattr(top, f"get_{variable}")())


@pytest.mark.parametrize(
    "name", [name for name in HEADLESS if "M" in str(DEFINITIONS[name]["asserts"])]
)
def test_a_bad_M_turns_the_block_red(platform, name):
    _, block = build(platform, name, {"M": "1"})
    assert "M >= 2" in block.get_error_messages()[0]


@pytest.mark.parametrize(
    ("name", "inputs", "ports"),
    [
        ("gsk_rfi_flagger", 1, "in | clean raw sk flags"),
        ("gsk_rfi_flagger", 2, "in0 in1 | clean raw sk flags own0 own1"),
        ("gsk_detector", 1, "power | clean raw sk flags"),
        ("gsk_excise", 1, "in | out mask"),
        ("gsk_excise", 2, "in0 in1 | out0 out1 mask"),
    ],
)
def test_the_ports_follow_the_number_of_inputs(platform, name, inputs, ports):
    _, block = build(platform, name, {"inputs": str(inputs)})
    sides = block.active_sinks, block.active_sources
    names = (" ".join(port.name for port in side if port.domain == "stream") for side in sides)
    assert " | ".join(names) == ports


def test_only_a_new_file_sink_takes_a_fresh_name(platform, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "gsk_result.h5").write_text("the first run")
    top = generate(platform, build(platform, "gsk_file_sink", {"vlen": "8"})[0], tmp_path)()
    top.start()
    wait_until(lambda: top.subject.paths)
    top.stop()
    top.wait()
    assert [path.name for path in top.subject.paths] == ["gsk_result_2.h5"]
    saved = build(platform, "gsk_file_sink", {"overwrite": "False"})[0]
    with pytest.raises(FileExistsError, match="fresh name"):
        generate(platform, saved, tmp_path)()


@pytest.mark.parametrize("name", DEFINITIONS)
def test_help_has_its_four_parts(name):
    assert re.fullmatch(
        r"\S.+\n\nInput\n.+\n\nOutput\n.+\n\nParameters\n.+",
        DEFINITIONS[name]["documentation"],
        re.S,
    )


def entries(heading):
    """Return the `term: meaning` lines under a heading of RFI Flagger's help."""
    parts = DEFINITIONS["gsk_rfi_flagger"]["documentation"].split("\n\n")
    (part,) = (part for part in parts if part.startswith(heading))
    return dict(line.strip().split(": ", 1) for line in part.splitlines()[1:])


def switches(name):
    """Return the label of each test's switch, by the Detector's name for the test."""
    labels = {parameter["id"]: parameter["label"] for parameter in DEFINITIONS[name]["parameters"]}
    return {key[4:]: label for key, label in labels.items() if key.startswith("use_")}


def test_the_flaggers_help_explains_each_test():
    labels, explained = switches("gsk_rfi_flagger"), entries("Tests tab")
    assert set(labels) == set(TESTS)
    assert set(explained) == {*labels.values(), "Plain SK Only", "Never Flag, Always Flag"}
    assert all(len(meaning.split()) > 7 for meaning in explained.values())


def test_the_flaggers_help_explains_each_flag_bit():
    assert list(entries("Flag bits")) == [f"{bit.value} {bit.name}" for bit in gsk.Flag]


@pytest.mark.parametrize("name", ["gsk_rfi_flagger", "gsk_detector", "gsk_excise"])
def test_a_test_has_one_name_in_companion_and_in_the_command(name):
    labels = switches(name)
    assert [label.split()[0].lower() for label in labels.values()] == list(labels)
    assert labels.items() <= switches("gsk_rfi_flagger").items()
