"""./run, around a toy project and with a pretend apt, so that nothing is built or installed."""

import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]

TOY_PROJECT = """
cmake_minimum_required(VERSION 3.20)
project(toy NONE)
set(GSK_PYTHON /bin/sh CACHE FILEPATH "")
file(WRITE "${PROJECT_BINARY_DIR}/stage/gnuradio/__init__.py" "")
configure_file(run-python run-python @ONLY)
add_custom_target(gsk COMMAND sh "${PROJECT_SOURCE_DIR}/compile.sh" VERBATIM)
"""
# Each step is as noisy, and as greedy for input, as a real one can be.
TOY_COMPILER = "echo chatter; cat >/dev/null; mkdir busy && sleep 0.2 && rmdir busy\n"
TOY_PROGRAM = f"""#!{sys.executable}
import json, os, sys
print(json.dumps(dict(
    args=sys.argv[4:], folder=os.getcwd(), input=sys.stdin.read(), environment=dict(os.environ),
    source="@PROJECT_SOURCE_DIR@", pid=os.getpid())))
"""
DPKG_QUERY = """#!/bin/sh
shift 3
for name; do case " $MISSING " in *" $name "*) ;; *) printf 'installed:%s ' "$name";; esac; done
"""
APT_GET = '#!/bin/sh\necho "$*" >>"$APT_LOG"; echo chatter; cat >/dev/null; exit ${APT_STATUS:-0}\n'


def write_script(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    path.chmod(0o755)


class Toy:
    def __init__(self, folder):
        self.folder = folder
        self.checkout = folder / "my checkout"
        self.apt_log = folder / "apt.log"
        shutil.copytree(ROOT / "tools", self.checkout / "tools")
        shutil.copy(ROOT / "run", self.checkout)
        (self.checkout / "CMakeLists.txt").write_text(TOY_PROJECT)
        (self.checkout / "compile.sh").write_text(TOY_COMPILER)
        write_script(self.checkout / "run-python", TOY_PROGRAM)
        write_script(folder / "bin/dpkg-query", DPKG_QUERY)
        write_script(folder / "bin/apt-get", APT_GET)
        write_script(folder / "bin/sudo", '#!/bin/sh\nexec "$@"\n')
        self.path = f"{folder}/bin:{os.environ['PATH']}"

    def start(self, *args, **environment):
        return subprocess.Popen(
            [self.checkout / "run", *args],
            cwd=self.folder,
            env={"PATH": self.path, "APT_LOG": str(self.apt_log), **environment},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    def run(self, *args, **environment):
        """Return what the program saw, and the messages."""
        child = self.start(*args, **environment)
        output, messages = child.communicate("samples", timeout=120)
        assert child.returncode == 0, messages
        seen = json.loads(output)
        # Only then do signals reach the program.
        assert seen["pid"] == child.pid
        return seen, messages

    def fail(self, *args, **environment):
        child = self.start(*args, **environment)
        output, messages = child.communicate(timeout=120)
        assert (child.returncode, output) == (1, "")
        return messages


@pytest.fixture
def toy(tmp_path):
    return Toy(tmp_path)


def test_the_program_gets_the_callers_arguments_folder_and_input(toy):
    seen, _ = toy.run("flag", "a b*.iq", "", MISSING="python3-h5py")
    assert seen["args"] == ["flag", "a b*.iq", ""]
    assert seen["folder"] == str(toy.folder)
    assert seen["input"] == "samples"


def test_only_missing_packages_are_named_and_installed(toy):
    _, messages = toy.run("demo", MISSING="cmake python3-h5py python3-pytest xvfb")
    assert "missing: cmake python3-h5py\n" in messages
    update, install = toy.apt_log.read_text().splitlines()
    assert update.endswith(" update")
    assert install.endswith(" --no-install-recommends cmake python3-h5py")


def test_a_second_run_is_silent(toy):
    toy.run("demo")
    assert toy.run("demo")[1] == ""
    assert not toy.apt_log.exists()


def test_a_failed_install_gives_the_command(toy):
    assert "apt-get install cmake" in toy.fail("demo", MISSING="cmake", APT_STATUS="100")


def test_a_failed_build_shows_why_and_runs_nothing(toy):
    (toy.checkout / "compile.sh").write_text("echo 'x.cc: error: oops'; exit 1")
    assert "x.cc: error: oops" in toy.fail("demo")


@pytest.mark.parametrize("relocate", [shutil.move, shutil.copytree])
def test_a_moved_or_copied_checkout_runs_its_own_sources(toy, relocate):
    toy.run("demo")
    toy.checkout = Path(relocate(toy.checkout, toy.folder / "elsewhere"))
    assert toy.run("demo")[0]["source"] == str(toy.checkout)


@pytest.mark.parametrize("name", ["built-for.txt", "build.ninja", "CMakeCache.txt"])
def test_a_stale_or_damaged_build_is_made_again(toy, name):
    toy.run("demo")
    (toy.checkout / "build" / name).write_text("rubbish\n")
    toy.run("demo")
    assert "rubbish" not in (toy.checkout / "build" / name).read_text()


def test_parallel_runs_take_turns_to_build(toy):
    children = [toy.start("demo") for _ in range(3)]
    messages = [child.communicate(timeout=120)[1] for child in children]
    assert [child.returncode for child in children] == [0, 0, 0], messages


def test_a_killed_run_does_not_block_the_next(toy):
    child = toy.start("demo")
    child.stderr.readline()
    child.send_signal(signal.SIGKILL)
    child.communicate(timeout=120)
    toy.run("demo")


@pytest.mark.parametrize("variable", ["VIRTUAL_ENV", "CONDA_PREFIX"])
def test_an_active_environment_is_left(toy, variable):
    write_script(toy.folder / "env/bin/cmake", "#!/bin/sh\nexit 1\n")
    toy.path = f"{toy.folder}/env/bin:{toy.path}"
    seen, _ = toy.run("demo", PYTHONHOME="/nowhere", **{variable: f"{toy.folder}/env"})
    assert not {"PYTHONHOME", variable} & seen["environment"].keys()
    assert f"{toy.folder}/env" not in seen["environment"]["PATH"]
