"""What can be wrong with an installation, and the remedy for each fault."""

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import distributions
from importlib.util import find_spec
from pathlib import Path
from typing import Literal

from ...host import install_command, is_conda
from ...installation import PACKAGE, Build
from . import probes
from .probes import ProbeError, ask

# The module to import, and Debian's package of it.
_LIBRARIES = {
    "numpy": "python3-numpy",
    "scipy.special": "python3-scipy",
    "h5py": "python3-h5py",
    "matplotlib": "python3-matplotlib",
    "tqdm": "python3-tqdm",
    "PyQt5.QtWidgets": "python3-pyqt5",
    "pyqtgraph": "python3-pyqtgraph",
}
# The module, and what needs it. Debian's package is python3-MODULE.
_OPTIONAL = {"distributed": "flag --scheduler", "astropy": "PSRFITS"}
_REBUILD = {
    "checkout": "remove the build folder, and run ./run again",
    "system": "build and install gr-gsk again on this machine: ./run install, or ./run package",
    "wheel": "build it again on this machine: pip install --force-reinstall --no-cache-dir SOURCE",
}
_OPENS_COMPANION = {"checkout": "./run grc", "wheel": "gr_gsk_grc"}


@dataclass(frozen=True)
class Finding:
    """A note is something to know; a fault is something that does not work."""

    status: Literal["ok", "note", "FAULT"]
    text: str
    remedy: str = ""


def _python() -> str:
    return shlex.quote(sys.executable)


def _installed_by_pip(name: str) -> bool:
    """Whether a library comes from a venv or pip, where it hides the system's."""
    spec = find_spec(name)
    if not (spec and spec.origin):
        return False
    if is_conda() and spec.origin.startswith(sys.base_prefix):
        return any("pip" in (one.read_text("INSTALLER") or "") for one in distributions(name=name))
    return not spec.origin.startswith("/usr/lib")


def _wrong_python_remedy(build: Build) -> str:
    if build.route == "wheel":
        return (
            f"install gr-gsk in a venv made by: {build.interpreter} -m venv --system-site-packages"
        )
    return f"use {build.interpreter}; if that has been upgraded, {_REBUILD[build.route]}"


def interpreter(build: Build) -> Finding:
    version = "{}.{}".format(*sys.version_info)
    text = f"{version}, {sys.executable}"
    if version != build.python:
        text += f", but gr-gsk was built for {build.python}"
        return Finding("FAULT", text, _wrong_python_remedy(build))
    if find_spec("gnuradio.gr") is None:
        return Finding("FAULT", f"{text}, which has no GNU Radio", _wrong_python_remedy(build))
    return Finding("ok", text)


def gnuradio(build: Build) -> Finding:
    try:
        version = ask(probes.gnuradio_version)
    except ProbeError as error:
        remedy = install_command("gnuradio", again=True)
        if find_spec("gnuradio.gr") is None:
            remedy = _wrong_python_remedy(build)
        elif _installed_by_pip("numpy"):
            remedy = f"GNU Radio needs the system's NumPy: {_python()} -m pip uninstall numpy"
        return Finding("FAULT", f"cannot be imported: {error}", remedy)
    # The first three numbers name the binary interface.
    if version.lstrip("v").split(".")[:3] != build.gnuradio.lstrip("v").split(".")[:3]:
        text = f"{version}, but gr-gsk was built for {build.gnuradio}"
        return Finding("FAULT", text, _REBUILD[build.route])
    return Finding("ok", version)


def pybind11(build: Build) -> Finding:
    program = shutil.which("gnuradio-config-info")
    asked = program and subprocess.run([program, "--pybind"], capture_output=True, text=True)
    theirs = asked.stdout.strip() if asked else ""
    if not theirs:
        text = f"{build.pybind11}; gnuradio-config-info is not there to give GNU Radio's"
        return Finding("note", text)
    if theirs.split(".")[:2] != build.pybind11.split(".")[:2]:
        text = f"gr-gsk was built with {build.pybind11}, but GNU Radio with {theirs}"
        return Finding("FAULT", text, f"install pybind11 {theirs}, then {_REBUILD[build.route]}")
    return Finding("ok", f"{build.pybind11}, and GNU Radio's is {theirs}")


def libraries(_: Build) -> Finding:
    found, faults, remedies = [], [], []
    for module, package in _LIBRARIES.items():
        name = module.partition(".")[0]
        try:
            found.append(f"{name} {ask(probes.library_version, module)}".strip())
        except ProbeError as error:
            faults.append(f"{name}: {error}")
            culprit = next(filter(_installed_by_pip, (name, "numpy")), None)
            if culprit and find_spec(name):
                remedies.append(f"{_python()} -m pip uninstall {culprit}")
            else:
                remedies.append(install_command(package))
    if faults:
        return Finding("FAULT", "\n".join(faults), "\n".join(dict.fromkeys(remedies)))
    return Finding("ok", ", ".join(found))


def optional(_: Build) -> Finding:
    lines, remedies = [], []
    for name, use in _OPTIONAL.items():
        try:
            lines.append(f"{name} {ask(probes.library_version, name)}, for {use}")
        except ProbeError as error:
            lines.append(f"no {name}, which only {use} needs: {error}")
            remedies.append(install_command(f"python3-{name}"))
    return Finding("note" if remedies else "ok", "\n".join(lines), "\n".join(remedies))


def bindings(build: Build) -> Finding:
    try:
        ask(probes.make_a_block)
    except ProbeError as error:
        remedy = f"mend any fault above; failing that, {_REBUILD[build.route]}"
        return Finding("FAULT", f"cannot be loaded: {error}", remedy)
    if PACKAGE.parents[1].resolve() not in {Path(entry).resolve() for entry in sys.path}:
        return Finding(
            "FAULT",
            f"they load, but a flowgraph would not find them in {PACKAGE.parents[1]}",
            "install under /usr/local, or add that folder to PYTHONPATH",
        )
    return Finding("ok", "they load, and make a block")


def simd(build: Build) -> Finding:
    chosen = os.environ.get("GSK_SIMD")
    try:
        in_use, runnable = ask(probes.simd_paths)
    except ProbeError as error:
        remedy = "unset GSK_SIMD" if "GSK_SIMD" in str(error) else _REBUILD[build.route]
        return Finding("FAULT", str(error), remedy)
    if chosen and in_use != runnable[-1]:
        text = f"{in_use}, though this processor can run {runnable[-1]}"
        return Finding("note", text, "unset GSK_SIMD")
    return Finding("ok", f"{in_use} (this processor can run {', '.join(runnable)})")


def companion(build: Build) -> Finding:
    ours = {file.name: file for file in build.blocks_folder.glob("gsk_*.block.yml")}
    if not ours:
        return Finding("FAULT", f"no blocks in {build.blocks_folder}", _REBUILD[build.route])
    text = f"{len(ours)} blocks in {build.blocks_folder}"
    if build.route in _OPENS_COMPANION:
        return Finding("ok", f"{text}; {_OPENS_COMPANION[build.route]} opens it with them")
    try:
        folders = ask(probes.companion_block_paths)
    except ProbeError as error:
        return Finding("FAULT", f"cannot be asked: {error}", "mend GNU Radio first")
    loaded = {file.name: file for f in folders for file in Path(f).rglob("gsk_*.block.yml")}
    if ours.keys() - loaded.keys():
        return Finding(
            "FAULT",
            f"{text}, but it reads only {', '.join(folders)}",
            f"export GRC_BLOCKS_PATH={shlex.quote(str(build.blocks_folder))}",
        )
    for name, file in loaded.items():
        if name in ours and file.read_bytes() != ours[name].read_bytes():
            text += f", but another version in {file.parent} hides them"
            return Finding("FAULT", text, "remove that version's gsk_*.block.yml files")
    return Finding("ok", text)


def _removal(package: Path) -> str:
    site = package.parents[1]
    if any(site.glob("gr_gsk-*.dist-info")):
        return f"{_python()} -m pip uninstall gr-gsk"
    if site.is_relative_to("/usr/local") or (is_conda() and site.is_relative_to(sys.base_prefix)):
        return "./run uninstall"
    if site.is_relative_to("/usr/lib"):
        return "sudo apt remove gr-gsk"
    return f"take {site} off Python's path, or delete {package}"


def copies(build: Build) -> Finding:
    candidates = [PACKAGE, *(Path(entry, "gnuradio", "gsk") for entry in sys.path)]
    found = dict.fromkeys(c.resolve() for c in candidates if (c / "__init__.py").exists())
    others = list(found)[1:]
    if not others:
        return Finding("ok", "only this one")
    text = "\n".join(f"another is in {other}" for other in others)
    if build.route == "checkout":
        return Finding("note", f"{text}\n./run uses the checkout; all else uses that one")
    return Finding("FAULT", text, "\n".join(f"keep one: {_removal(copy)}" for copy in found))


def receivers(_: Build) -> Finding:
    install = f"{install_command('soapysdr-module-rtlsdr')}, or the module for your receiver"
    try:
        modules = ask(probes.soapy_modules)
    except ProbeError as error:
        return Finding("FAULT", f"cannot be loaded: {error}", f"mend any fault above; {install}")
    if broken := [f"{name}: {error}" for name, error in modules.items() if error]:
        return Finding("FAULT", "\n".join(broken), "remove that module, or install it again")
    if not modules:
        return Finding("note", "no modules, so recordings work but no receiver does", install)
    return Finding("ok", f"modules: {', '.join(modules)}")


CHECKS: dict[str, Callable[[Build], Finding]] = {
    "Python": interpreter,
    "GNU Radio": gnuradio,
    "pybind11": pybind11,
    "Libraries": libraries,
    "Optional": optional,
    "Bindings": bindings,
    "SIMD": simd,
    "Companion": companion,
    "Copies": copies,
    "SoapySDR": receivers,
}
