"""Each fault is made in a copy of the package, and the doctor must name it and its remedy."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio import gr
from gnuradio.gsk.installation import PACKAGE, python_command, this_build

ONE_CHECK = """
import sys
from gnuradio.gsk.cli import __main__, doctor
doctor.CHECKS = {name: doctor.CHECKS[name] for name in sys.argv[1:] or doctor.CHECKS}
sys.exit(__main__.main(["doctor"]))
"""


class Copy:
    """The package as if installed, with Companion looking only at its blocks."""

    def __init__(self, folder):
        self.site = folder / "site"
        self.package = self.site / "gnuradio/gsk"
        self.blocks = folder / "blocks"
        shutil.copytree(PACKAGE, self.package, ignore=shutil.ignore_patterns("bindings"))
        shutil.copy(PACKAGE.parent / "__init__.py", self.package.parent)
        shutil.copytree(this_build().blocks_folder, self.blocks)
        self.built_for(route="system", blocks=str(self.blocks))
        self.environment = os.environ | {
            "PYTHONPATH": str(self.site),
            "GRC_BLOCKS_PATH": "",
            "GR_CONF_GRC_LOCAL_BLOCKS_PATH": str(self.blocks),
            "GR_CONF_GRC_GLOBAL_BLOCKS_PATH": str(self.site),
        }

    def built_for(self, **changes):
        record = self.package / "built_for.json"
        record.write_text(json.dumps(json.loads(record.read_text()) | changes))

    def python(self, *args, **environment):
        return subprocess.run(
            [sys.executable, *args],
            cwd=self.site,
            env=self.environment | {name: str(value) for name, value in environment.items()},
            capture_output=True,
            text=True,
            timeout=200,
        )

    def fault(self, subject, **environment):
        result = self.python("-c", ONE_CHECK, subject, **environment)
        assert (result.returncode, result.stderr) == (1, "")
        assert f"FAULT {subject}" in result.stdout
        assert "remedy: " in result.stdout
        return result.stdout


@pytest.fixture
def copy(tmp_path):
    return Copy(tmp_path)


def test_this_build_is_healthy():
    command = [sys.executable, "-m", "gnuradio.gsk.cli", "doctor"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=200)
    assert result.returncode == 0, result.stdout
    assert "No faults" in result.stdout


def test_it_runs_to_the_end_without_bindings_or_numpy(copy):
    for module in copy.package.glob("*.so"):
        module.write_bytes(b"")
    (copy.site / "numpy.py").write_text("raise ImportError('compiled for another NumPy')")
    result = copy.python("-m", "gnuradio.gsk.cli", "doctor")
    assert (result.returncode, result.stderr) == (1, "")
    assert {"Bindings", "SIMD", "Libraries"} <= set(re.findall(r"FAULT (\w+)", result.stdout))
    assert "pip uninstall numpy" in result.stdout
    assert "Mend the first one first" in result.stdout


def test_a_missing_optional_library_is_no_fault(copy):
    (copy.site / "distributed.py").write_text("raise ImportError('not here')")
    result = copy.python("-c", ONE_CHECK, "Optional")
    assert result.returncode == 0
    assert "note  Optional" in result.stdout
    assert re.search("remedy: (sudo apt|conda) install .*distributed", result.stdout)


def test_it_survives_bindings_that_crash(copy):
    next(copy.package.glob("gsk_python*.so")).unlink()
    (copy.package / "gsk_python.py").write_text("import os; os.kill(os.getpid(), 9)")
    assert "crashed with signal 9" in copy.fault("Bindings")


@pytest.mark.parametrize(
    ("subject", "field", "version"),
    [
        ("Python", "python", "3.9"),
        ("GNU Radio", "gnuradio", "3.10.1.1"),
        ("pybind11", "pybind11", "2.6.2"),
    ],
)
def test_a_build_for_other_versions(copy, subject, field, version):
    copy.built_for(**{field: version})
    assert version in copy.fault(subject)


def test_an_impossible_simd_path(copy):
    assert "unset GSK_SIMD" in copy.fault("SIMD", GSK_SIMD="mmx")


def test_blocks_off_companions_path_and_the_remedy_works(copy, tmp_path):
    elsewhere = {"GR_CONF_GRC_LOCAL_BLOCKS_PATH": tmp_path / "site"}
    [folder] = re.findall("export GRC_BLOCKS_PATH=(.*)", copy.fault("Companion", **elsewhere))
    mended = copy.python("-c", ONE_CHECK, "Companion", GRC_BLOCKS_PATH=folder, **elsewhere)
    assert mended.returncode == 0


@pytest.fixture
def old_blocks(copy, tmp_path):
    folder = shutil.copytree(copy.blocks, tmp_path / "old")
    with (folder / "gsk_estimator.block.yml").open("a") as block:
        block.write("# another version\n")
    return folder


def test_blocks_hidden_by_another_version(copy, old_blocks):
    path = f"{copy.blocks}:{old_blocks}"
    assert str(old_blocks) in copy.fault("Companion", GR_CONF_GRC_LOCAL_BLOCKS_PATH=path)


def test_companion_is_opened_with_our_blocks_winning(copy, old_blocks, tmp_path):
    stand_in = shutil.copy(
        Path(__file__).with_name("list_blocks.py"), tmp_path / "gnuradio-companion"
    )
    stand_in.chmod(0o755)
    result = copy.python(
        "-m",
        "gnuradio.gsk.cli.companion",
        PATH=tmp_path,
        DISPLAY=":0",
        GRC_BLOCKS_PATH=copy.blocks,
        GR_CONF_GRC_LOCAL_BLOCKS_PATH=old_blocks,
        GR_CONF_GRC_GLOBAL_BLOCKS_PATH=f"{gr.prefix()}/share/gnuradio/grc/blocks:{old_blocks}",
    )
    loaded = {Path(line) for line in result.stdout.splitlines() if line.endswith(".block.yml")}
    assert loaded == set(copy.blocks.glob("*.block.yml")), result.stderr


def test_a_second_copy(copy, tmp_path):
    other = shutil.copytree(copy.site, tmp_path / "other")
    assert str(other) in copy.fault("Copies", PYTHONPATH=f"{copy.site}:{other}")


def test_a_receiver_driver_that_does_not_load(copy, tmp_path):
    (tmp_path / "libbrokenSupport.so").write_bytes(b"")
    assert "broken: " in copy.fault("SoapySDR", SOAPY_SDR_PLUGIN_PATH=tmp_path)


def test_no_child_imports_from_the_current_folder(tmp_path):
    (tmp_path / "json.py").write_text("raise SystemExit('the wrong json')")
    command = python_command("import json; print(json.dumps(sys.argv[1:]))", "a b")
    assert subprocess.check_output(command, cwd=tmp_path, text=True, timeout=120) == '["a b"]\n'
