"""What is public keeps working, so any change to it must be deliberate."""

import inspect
import re
from pathlib import Path

import yaml
from gnuradio import gr, gsk
from gnuradio.gsk import stats
from gnuradio.gsk.cli.__main__ import build_parser

TESTS = Path(__file__).resolve().parent
MOMENTS = "moment", "variance", "skewness", "excess_kurtosis", "pearson_criterion"


def signature(function):
    """Return the names and defaults of the arguments, without their types."""
    first_line = (function.__doc__ or "").partition("\n")[0]
    if bound := re.fullmatch(r"\w+\(self: [\w.]+(?:, )?(.*)\) -> .*", first_line):
        return "(" + re.sub(r": [^,=]+( = |(?=,)|$)", lambda m: m[1].strip(), bound[1]) + ")"
    arguments = inspect.signature(function).parameters.values()
    bare = [one.replace(annotation=one.empty) for one in arguments if one.name != "self"]
    return str(inspect.Signature(bare))


def python_lines():
    for name in gsk.__all__:
        thing = getattr(gsk, name)
        if thing is gsk.Flag:
            yield from (f"gsk.Flag.{bit.name} = {bit.value}" for bit in thing)
            continue
        yield f"gsk.{name}{signature(thing.__init__ if inspect.isclass(thing) else thing)}"
        inherited = {*dir(gr.block), *dir(gr.basic_block), *dir(gr.hier_block2)}
        for setter in sorted(set(dir(thing)) - inherited):
            if setter.startswith("set_"):
                yield f"gsk.{name}.{setter}{signature(getattr(thing, setter))}"
    for name in MOMENTS:
        yield f"gsk.stats.{name}{signature(getattr(stats, name))}"


def companion_lines():
    for path in sorted(TESTS.parent.glob("grc/*.block.yml")):
        block = yaml.safe_load(path.read_text())
        for side in "inputs", "outputs":
            ports = [port.get("label", port.get("id")) for port in block.get(side, ())]
            yield " ".join([f"grc {block['id']} {side}:", *ports])
        for parameter in block["parameters"]:
            options = "|".join(map(str, parameter.get("options", ())))
            yield f"grc {block['id']} {parameter['id']}={parameter.get('default', '')} {options}"


def command_lines():
    (commands,) = build_parser()._subparsers._group_actions
    for name, parser in commands.choices.items():
        arguments = (one.option_strings or [one.dest.upper()] for one in parser._actions[1:])
        yield " ".join([f"gr_gsk {name}", *sorted("/".join(names) for names in arguments)])


def interface():
    return [line.rstrip() for line in (*python_lines(), *companion_lines(), *command_lines())]


def test_the_interface_is_the_pinned_one():
    assert interface() == (TESTS / "public_interface.txt").read_text().splitlines()


if __name__ == "__main__":
    print(*interface(), sep="\n")
