"""Check that constraints.txt can be met without a compiler, on other systems and on the oldest and newest Python.

python scripts/upkeep/check_pins.py

It asks the package index for wheels, and installs nothing.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

CONSTRAINTS = Path(__file__).resolve().parents[2] / "constraints.txt"
PYTHONS = ["3.11.0", "3.14"]
SYSTEMS = {
    "Intel Mac": ["macosx_13_0_x86_64"],
    "Apple silicon": ["macosx_14_0_arm64"],
    "Windows": ["win_amd64"],
    "Linux": ["manylinux_2_28_x86_64", "manylinux_2_17_x86_64", "manylinux1_x86_64"],
}


def refusal(python: str, platforms: list[str]) -> str:
    """Why pip cannot find a wheel of every pin; empty if it can."""
    with tempfile.TemporaryDirectory() as target:
        command = [sys.executable, "-m", "pip", "install", "--dry-run", "--quiet", "--no-deps", "--target", target]
        command += ["--only-binary=:all:", "--python-version", python, "--requirement", str(CONSTRAINTS)]
        done = subprocess.run(command + [f"--platform={name}" for name in platforms], capture_output=True, text=True)
    return done.stderr.strip().splitlines()[-1] if done.returncode else ""


if __name__ == "__main__":
    refusals = {(system, python): refusal(python, SYSTEMS[system]) for system in SYSTEMS for python in PYTHONS}
    for (system, python), reason in refusals.items():
        print(f"{system}, Python {python}: {reason or 'every pin has a wheel'}")
    sys.exit(any(refusals.values()))
