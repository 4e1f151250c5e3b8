"""Set up MRT Explorer in `.venv` and start it.

python run.py              opens the dashboard
python run.py test         runs the tests; further words go to pytest
python run.py script.py    runs a script that imports `si_core`
python run.py analyze ...  any other words go to the `mrt-explorer` command
"""

from __future__ import annotations

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST = (3, 11)


def fingerprint() -> str:
    """All that an installation depends on. The source does not count: it is used in place."""
    files = [(ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml")]
    return hashlib.sha256(b"\0".join([os.fsencode(ROOT), *files])).hexdigest()


def succeeds(*command: str | Path) -> bool:
    try:
        return subprocess.call([str(word) for word in command], stdout=sys.stderr) == 0
    except OSError:
        return False


def install(for_tests: bool) -> None:
    stamp = VENV / "installed.txt"
    wanted = {fingerprint()}
    if for_tests:
        wanted.add("tests")
    if PYTHON.exists() and stamp.exists() and wanted <= set(stamp.read_text().split()):
        return
    print("Setting up .venv. The first time takes a few minutes.", file=sys.stderr)
    usable = succeeds(PYTHON, "-c", "import pip")
    if not usable and not succeeds(sys.executable, "-m", "venv", "--clear", VENV):
        sys.exit("Could not make .venv. On Debian or Ubuntu, install python3-venv first.")
    project = f"{ROOT}[dev]" if for_tests else ROOT
    pip = ["pip", "install", "--quiet"]
    if not sys.dont_write_bytecode:
        # Python compiles what it imports, which is a small part of what pip would.
        pip.append("--no-compile")
    if not succeeds(PYTHON, "-m", *pip, "--editable", project):
        sys.exit("The installation failed: see pip's message above, then run this again.")
    stamp.write_text(" ".join(sorted(wanted)))


def command_for(words: list[str]) -> list[str]:
    if words[:1] == ["test"]:
        # In the files' own order, or the few slow browser tests would all be left until last.
        spread = ["--maxprocesses", "4", "--dist", "loadfile", "--no-loadscope-reorder"]
        return [str(PYTHON), "-m", "pytest", "-n", "auto", *spread, *words[1:]]
    if words and words[0].endswith(".py"):
        return [str(PYTHON), *words]
    return [str(PYTHON), "-m", "si_core", *words]


def main(words: list[str]) -> int:
    if sys.version_info < OLDEST:
        sys.exit(f"MRT Explorer needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")
    testing = words[:1] == ["test"]
    try:
        install(testing)
        if testing:
            os.chdir(ROOT)
        command = command_for(words)
        if os.name != "nt":
            os.execv(command[0], command)  # so that stopping this process stops the server
        return subprocess.call(command)
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
