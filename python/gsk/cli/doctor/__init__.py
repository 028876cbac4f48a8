"""gr_gsk doctor: check the installation, and print the remedy for each fault."""

import argparse

from ...installation import PACKAGE, this_build
from .checks import CHECKS

_INDENT = "\n" + " " * 17


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The exit status is 1 if there is a fault."


def run(_: argparse.Namespace) -> int:
    build = this_build()
    print(f"gr-gsk {build.version} in {PACKAGE}\n")
    faults = 0
    for subject, check in CHECKS.items():
        finding = check(build)
        lines = finding.text.splitlines()
        lines += [f"remedy: {step}" for step in finding.remedy.splitlines()]
        print(f"{finding.status:<6}{subject:<11}{_INDENT.join(lines)}", flush=True)
        faults += finding.status == "FAULT"
    if faults:
        print(f"\nFaults: {faults}. Mend the first one first; the others may follow from it.")
    else:
        print("\nNo faults.")
    return 1 if faults else 0
