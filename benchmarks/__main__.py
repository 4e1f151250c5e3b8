"""Run the benchmarks and print one Markdown table: `python -m benchmarks [PART ...]`."""

import argparse
import importlib
import os
import platform

from threadpoolctl import threadpool_limits

from benchmarks.timing import Figure, unit

PARTS = (
    "core",
    "answers",
    "report",
    "sharpenings",
    "alternatives",
    "reading",
    "simulation",
    "lessons",
    "scale",
    "limits",
    "waiting",
    "slider",
    "classroom",
)


def _table_row(part: str, figure: Figure, unit_ms: float) -> str:
    number = f"{figure.value:,.0f}" if figure.value >= 100 else f"{figure.value:.3g}"
    value = f"{number} {figure.unit}".strip()
    if figure.unit == "units":
        value += f" ({unit_ms * figure.value:,.1f} ms)"
    if figure.target is None:
        target = ""
    elif figure.value > figure.target:
        target = f"{figure.target:,g} (over)"
    else:
        target = f"{figure.target:,g}"
    return f"| {part} | {figure.name} | {value} | {target} |"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    parts = parser.parse_args().parts
    if not parts:
        parts = PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"there is no part called {unknown.pop()}")

    with threadpool_limits(1):
        unit_ms = 1e3 * unit()
        machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
        print(f"{machine}, Python {platform.python_version()}. One unit: {unit_ms:.1f} ms.\n")
        print("| Part | Measurement | Figure | Bound |\n|---|---|---|---|")
        for part in parts:
            for figure in importlib.import_module(f"benchmarks.{part}").measure():
                print(_table_row(part, figure, unit_ms), flush=True)


if __name__ == "__main__":
    main()
