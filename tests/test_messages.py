"""Warnings and errors give frequencies, and name only the options that their reader has."""

import ast
import inspect
import re
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import yaml
from gnuradio import blocks, gr, gsk
from gnuradio.gsk import io
from gnuradio.gsk.cli.__main__ import build_parser, main
from gnuradio.gsk.errors import InputError, for_reader, in_command
from sources import COMMAND, ROOT, TREES, graph_of, reached_from

OPTION = re.compile(r"(?<![\w-])(?:--[a-z][\w-]*|(?<!ulimit )-[MNdo]\b)")
SIZE, M, RATE, CENTRE = 64, 32, 1e6, 1420.1e6


@cache
def options():
    (commands,) = build_parser()._subparsers._group_actions
    return {name: set(parser._option_string_actions) for name, parser in commands.choices.items()}


@cache
def keywords():
    takers = gsk.flag, gsk.rfi_flagger, gsk.detector, gsk.excise, gsk.file_sink, gsk.thresholds
    return {name for taker in takers for name in inspect.signature(taker).parameters}


def keywords_in(text):
    """Return what only a programmer could type: `name=`, or a keyword with an underscore."""
    return {word for word in re.findall(r"\b[a-z_]+(?==)|\b[a-z]+_\w+", text) if word in keywords()}


def strangers(text, commands):
    """Return the options in a message that one of these subcommands lacks."""
    known = set.intersection(*(options()[name] for name in commands)) if commands else set()
    for name in re.findall(r"gr_gsk (\w+)", text):
        known |= options().get(name, set())
    return set(OPTION.findall(text)) - known


def messages(node):
    """Yield each text of several words, but for docstrings and the parts of a Remedy."""
    if isinstance(node, ast.JoinedStr):
        yield "".join(part.value if isinstance(part, ast.Constant) else "" for part in node.values)
        for part in node.values:
            if not isinstance(part, ast.Constant):
                yield from messages(part)
    elif isinstance(node, ast.Constant):
        if isinstance(node.value, str) and " " in node.value:
            yield node.value
    elif not (is_remedy(node) or (isinstance(node, ast.Expr) and is_constant(node.value))):
        for child in ast.iter_child_nodes(node):
            yield from messages(child)


def is_constant(node):
    return isinstance(node, ast.Constant)


def is_remedy(node):
    return isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Remedy"


@cache
def doors():
    """Return the modules that each subcommand can reach, and those that Python can."""
    graph = graph_of(TREES)
    found = {name: f"{COMMAND}.{name}" for name in options()}
    found = {name: home if home in TREES else f"{home}.__init__" for name, home in found.items()}
    found["Python"] = "__init__"
    return {name: reached_from(graph, home) for name, home in found.items()}


def faults(tree, reached_by):
    """Python must be able to put each option as a keyword, and a subcommand must have it."""
    commands = [name for name in reached_by if name != "Python"]
    for text in set(messages(tree)):
        unknown = [strangers(text, [name]) for name in commands]
        yield from set.intersection(*unknown) if unknown else ()
        if "Python" in reached_by:
            yield from strangers(for_reader(text), [])
        else:
            yield from keywords_in(text)


def test_no_message_names_an_option_that_its_reader_lacks():
    found = []
    for name, tree in TREES.items():
        reached_by = [door for door, modules in doors().items() if name in modules]
        # The doctor's remedies are commands of other programs.
        if reached_by not in ([], ["doctor"]):
            found += [(name, fault) for fault in faults(tree, reached_by)]
    assert found == []


@pytest.mark.parametrize(
    ("reached_by", "code", "fault"),
    [
        ("Python monitor", 'warn("Give it with --gain")', "--gain"),
        ("monitor", 'warn(f"add --cleaned to {name}")', "--cleaned"),
        ("flag", 'warn("use gr_gsk report --colour")', "--colour"),
        ("flag", 'warn("pass plain=True")', "plain"),
        ("flag", 'warn("set samp_rate")', "samp_rate"),
    ],
)
def test_that_check_can_fail(reached_by, code, fault):
    assert list(faults(ast.parse(code), reached_by.split())) == [fault]


@pytest.mark.parametrize(
    ("text", "in_python"),
    [
        ("lower -M or --channels", "lower `M` or `channels`"),
        ("pass --format cu8, and -d auto", 'pass format="cu8", and d="auto"'),
        ("--never-flag 1 MHz is idle", "`never_flag` 1 MHz is idle"),
        ("gr_gsk flag --keep nothing lists them", "gr_gsk flag --keep nothing lists them"),
        ("a-M, x --rate.cu8 and --rates are names", "a-M, x --rate.cu8 and --rates are names"),
    ],
)
def test_outside_the_command_an_option_is_a_keyword(text, in_python):
    assert str(InputError(text)) == in_python
    with in_command():
        assert str(InputError(text)) == text


def test_the_compiled_blocks_name_no_option_of_the_command():
    paths = [*ROOT.glob("lib/**/*.cc"), *ROOT.glob("lib/**/*.h")]
    texts = re.findall(r'"(?:[^"\\\n]|\\.)*"', "\n".join(path.read_text() for path in paths))
    assert len(texts) > 100
    assert not [text for text in texts if OPTION.search(text)]


def test_each_remedy_is_in_the_words_of_each_user():
    definitions = [yaml.safe_load(path.read_text()) for path in ROOT.glob("grc/*.yml")]
    labels = {
        re.sub(r" \(.*", "", label)
        for definition in definitions
        for parameter in definition["parameters"]
        for label in (parameter["label"], *parameter.get("option_labels", ()))
    }
    remedies = [node for tree in TREES.values() for node in ast.walk(tree) if is_remedy(node)]
    assert remedies
    for node in remedies:
        command, python, companion = (argument.value for argument in node.args)
        assert OPTION.search(command)
        assert not strangers(command, ["flag", "monitor"])
        assert not keywords_in(command + " " + companion)
        assert not OPTION.search(python + " " + companion)
        assert set(re.findall(r"\w+(?==)|\w+_\w+", python) or [python]) <= keywords()
        # What is left once the labels are taken out has no capital, but to start a sentence.
        for label in sorted(labels | {"GSK"}, key=len, reverse=True):
            companion = re.sub(rf"\b{re.escape(label)}\b", "", companion)
        assert not re.search(r"[A-Z]", companion.removeprefix("In ")), companion


@pytest.fixture
def spiked(tmp_path, monkeypatch):
    """Power with a DC spike, of averages whose N is not given. It is in x.f32 too."""
    monkeypatch.chdir(tmp_path)
    power = np.random.default_rng(1).gamma(2.0, size=(M * 40, SIZE)).astype("f4")
    power[:, SIZE // 2] *= 10
    power.tofile("x.f32")
    return power


def the_one(words, texts):
    (text,) = (text for text in texts if words in text)
    return text


@pytest.mark.parametrize(
    ("frequency", "place"),
    [
        (None, "The middle channel (index 32) stands 10 dB"),
        (CENTRE + 1e3 * (np.arange(SIZE) - 32), "The middle channel, at 1420.1 MHz, stands 10 dB"),
        (1420.1 + 1e-3 * (np.arange(SIZE) - 32), "at a frequency of 1420.1,"),
    ],
)
def test_python_gets_keywords(spiked, frequency, place):
    said = gsk.flag(spiked, M, frequency=frequency).warnings
    assert place in the_one("DC spike", said)
    assert "with always_flag." in the_one("DC spike", said)
    assert 'try d="auto".' in the_one("SK is near", said)
    assert not OPTION.search(" ".join(said))


def through_a_block(power, **tuning):
    graph, detector = gr.top_block(), gsk.detector(SIZE, M, **tuning)
    sink = gsk.file_sink(SIZE, "block.h5")
    graph.connect(blocks.vector_source_f(power.ravel(), vlen=SIZE), detector)
    for port in range(4):
        graph.connect((detector, port), (sink, port))
    graph.run()
    return gsk.load("block.h5").warnings


def test_a_block_gets_companions_labels(spiked):
    said = through_a_block(spiked, samp_rate=RATE, center_freq=CENTRE)
    assert "at 1420.1 MHz" in the_one("DC spike", said)
    assert "with Always Flag" in the_one("DC spike", said)
    assert "set Fit d to Yes" in the_one("SK is near", said)
    assert not OPTION.search(" ".join(said))


def test_a_block_with_no_rate_says_where_to_give_it(spiked):
    said = through_a_block(spiked)
    assert "set Sample Rate" in the_one("rate is unknown", said)
    assert "(index 32)" in the_one("DC spike", said)
    assert not OPTION.search(" ".join(said))


@pytest.mark.parametrize(
    "command",
    [
        "flag x.f32 -N 1 -d 1",
        "flag x.cf32 -d 2",
        "monitor x.cf32 -d 2 --headless --speed 0",
    ],
)
def test_the_command_gets_its_options(spiked, capfd, command):
    samples = np.random.default_rng(1).normal(size=(2 * spiked.size)).astype("f4").view("c8")
    (samples + np.complex64(1)).tofile("x.cf32")
    kind = "f32" if "x.f32" in command else "cf32"
    rest = f"--format {kind} --channels {SIZE} --rate {RATE} --freq {CENTRE} -M {M}"
    assert main(f"{command} {rest}".split()) == 0
    said = capfd.readouterr().err.splitlines()
    assert "at 1420.1 MHz" in the_one("DC spike", said)
    assert "with --always-flag." in the_one("DC spike", said)
    assert "try -d auto." in the_one("SK is near", said)
    assert not keywords_in(" ".join(said))


def test_a_report_says_whose_options_its_warnings_name(spiked, capfd):
    assert main(["flag", "x.f32", "--format", "f32", "--channels", str(SIZE), "-o", "a.h5"]) == 0
    assert "options of gr_gsk flag" not in capfd.readouterr().out
    assert main(["report", "a.h5"]) == 0
    assert "options of gr_gsk flag" in capfd.readouterr().out
    # The command has ended, so Python is spoken to as before.
    Path("taken.csv").touch()
    with pytest.raises(FileExistsError, match=r"pass overwrite=True$"):
        io.export_spectrum_csv("a.h5", "taken.csv")


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        ("--channels 33", "--channels must be even"),
        ("--nthreads 0", "--nthreads must be"),
        ("--rotate-seconds -1", "--rotate-seconds must be"),
        ("--plain --keep nothing", "leave out --plain"),
        ("--plain -d 0.5", "Raise N or d\n"),
    ],
)
def test_the_command_words_the_librarys_refusals(spiked, capfd, wrong, words):
    assert main(f"flag x.f32 --format rf32 --rate 1M --channels 64 {wrong}".split()) == 1
    said = capfd.readouterr().err
    assert words in said
    assert not keywords_in(said)
