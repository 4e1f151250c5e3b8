"""Run the benchmarks and print one Markdown table: `python -m benchmarks [PART ...]`."""

import argparse
import importlib
import os
import platform

from threadpoolctl import threadpool_limits

from benchmarks.timing import unit

PARTS = (
    "core",
    "answers",
    "sharpenings",
    "alternatives",
    "reading",
    "simulation",
    "lessons",
    "scale",
    "limits",
    "slider",
    "classroom",
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    parts = parser.parse_args().parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"there is no part called {unknown.pop()}")

    with threadpool_limits(1):
        one = 1e3 * unit()
        machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
        print(f"{machine}, Python {platform.python_version()}. One unit: {one:.1f} ms.\n")
        print("| Part | Measurement | Figure | Target |\n|---|---|---|---|")
        for part in parts:
            for figure in importlib.import_module(f"benchmarks.{part}").measure():
                target = "" if figure.target is None else f"{figure.target:,g}"
                missed = figure.target is not None and figure.value > figure.target
                value = f"{figure.value:,.0f}" if figure.value >= 100 else f"{figure.value:.3g}"
                cells = (
                    part,
                    figure.name,
                    f"{value} {figure.unit}".strip()
                    + f" ({one * figure.value:,.1f} ms)" * (figure.unit == "units"),
                    target + " (missed)" * missed,
                )
                print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
