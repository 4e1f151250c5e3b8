"""Programs written against release 0.1.0, through its library and its commands alone.

`0.1.0/results.json` holds what they gave at commit 69dbf9e. It is never written again: a later
release gets a folder of its own.
"""

import contextlib
import io
import json
import os
import runpy
import shlex
import sys
from functools import partial
from pathlib import Path
from unittest import mock

import si_core as si
from si_core.cli import main

FOLDER = Path(__file__).parent / "0.1.0"
ALL = ["selective", "splitting", "naive", "polyhedral"]
TERMS = ["mood", "place", "weekend", "age", "day", "day:weekend"]
ROLES = {"id": "id", "time": "t", "outcome": "steps", "treatment": "sent", "availability": "free"}
FLAGS = " ".join(f"--{role} {name}" for role, name in ROLES.items()) + " --probability p"
NINE = [
    "day", "slot", "weekend", "log_steps_before", "location", "age", "gender", "self_efficacy",
    "conscientiousness",
]  # fmt: skip


def columns(table):
    return json.loads(json.dumps(table.to_dict("list"), default=lambda value: value.item()))


def whole(result):
    overall = ("estimate", "lower", "upper", "p_value", "se", "df", "status")
    return {
        "table": columns(result.table),
        "overall": {name: getattr(result.overall, name) for name in overall},
        "terms": result.terms,
        "counts": [result.n_rows, result.n_participants, result.trial.n_rows],
        "noise_removed": result.noise_removed,
        "data_hash": result.trial.data_hash,
    }


def ward(**options):
    return si.read_trial(FOLDER / "ward.csv", **ROLES, **{"probability": "p"} | options)


def logged(**options):
    return ward(preparation=si.Preparation(log={"steps": 0.5}), **options)


def analysis(read, moderators, **settings):
    return whole(si.analyze(read(), moderators, **settings))


def reminders():
    return si.demo_trial(name="reminders")


def draws(**options):
    runs = si.stability(logged(), TERMS, **options)
    frequency = {name: float(share) for name, share in runs.frequency.items()}
    return {"table": columns(runs.table), "summary": columns(runs.summary), "often": frequency}


def simulation(study, **options):
    run = si.simulate(study, reps=4, n_jobs=1, participants=20, moderators=10, **options)
    return {name: columns(getattr(run, name)) for name in ("summary", "replications", "intervals")}


def from_settings(name):
    settings = si.load_settings(FOLDER / name)
    trial = si.read_trial(FOLDER / "ward.csv", settings=settings)
    return whole(si.analyze(trial, **settings.analysis))


def finish(locked):
    tries = [{}, {"lam": "cv"}, {"lam": 0.5, "penalty": "group"}, {"lam": 0.6, "penalty": "mcp"}]
    explored = [locked.explore(**options) for options in tries]
    confirmed = locked.confirm(["mood", "place"])
    return {
        "explored": [columns(table) | {"lam": table.attrs["lam"]} for table in explored],
        "confirmed": whole(confirmed),
        "its settings again": whole(si.analyze(locked.trial, **confirmed.settings)),
    }


def resumed(name):
    return si.resume(FOLDER / name, FOLDER / "ward.csv")


@contextlib.contextmanager
def beside_the_files():
    before = Path.cwd()
    os.chdir(FOLDER)
    try:
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            yield printed
    finally:
        os.chdir(before)


def printed_by(line):
    with beside_the_files() as printed:
        assert main(shlex.split(line)[1:]) == 0
    return printed.getvalue()


def command(line):
    """Its JSON without the notes, whose wording is no promise."""
    content = json.loads(printed_by(f"{line} --format json"))
    return {name: part for name, part in content.items() if name != "notes"}


def script(name):
    with beside_the_files(), mock.patch.object(sys, "argv", [name]):
        names = runpy.run_path(name)
    tables = {key: columns(names[key].table) for key in ("seeds", "folds", "grid") if key in names}
    return whole(names["result"]) | tables


def heartsteps(path):
    roles = {"id": "participant", "outcome": "log_steps", "treatment": "sent", "time": "decision"}
    trial = si.read_trial(path, probability=0.6, availability="available", **roles)
    return whole(si.analyze(trial, NINE, methods=ALL))


REPORTED = (FOLDER / "commands.txt").read_text().splitlines()  # as the Report page showed them
COMMANDS = [
    *REPORTED,
    "mrt-explorer analyze demo",
    "mrt-explorer analyze reminders",
    f"mrt-explorer analyze ward.csv {FLAGS} --log steps=1 --missing sleep=-99 --category weekend "
    "--filter 'day >= 1' --moderators mood,sleep,weekend --always age --tau 1 --seed 2",
    "mrt-explorer stability ward.csv --settings settings.json --draws 6",
    "mrt-explorer stability ward.csv --settings settings.json --draws 2 --vary folds --each-draw",
    "mrt-explorer sweep ward.csv --settings settings.json --tau 0.5,1 --lam 1",
    "mrt-explorer explore ward.csv --lock open_lock.json --lam cv",
    "mrt-explorer simulate signal --reps 3 --n-jobs 1 --values 0.3 --set moderators=8",
]

PROGRAMS = {
    **{
        f"{loss}, {penalty}, {preset}": partial(
            analysis,
            ward if loss == "relative_risk" else logged,
            TERMS,
            loss=loss,
            penalty=penalty,
            preset=preset,
            lam=0.7,
            methods=ALL if penalty == "lasso" else ALL[:3],
        )
        for loss in ("wcls", "doubly_robust", "relative_risk")
        for penalty in ("lasso", "scad", "mcp")
        for preset in ("default", "paper")[: 1 if loss == "relative_risk" else 2]
    },
    **{
        f"demo, {name}": partial(analysis, si.demo_trial, name, methods=ALL)
        for name in ("baseline", "phase", "extended")
    },
    "reminders as a difference": partial(analysis, reminders, "phase"),
    "reminders as a ratio": partial(analysis, reminders, "baseline", loss="relative_risk"),
    "every other argument": partial(
        analysis, logged, TERMS, controls=["mood"], always=["age"], tau=1.5, level=0.95, seed=7,
        fold_seed=3, randomizer="gram", penalty="mcp", gamma=5,
    ),
    "no penalty": partial(analysis, logged, TERMS, lam=0),
    "guessed sets": partial(analysis, logged, "extended"),
    "an estimated probability": partial(
        analysis, partial(logged, probability="estimate"), TERMS, loss="doubly_robust"
    ),
    "stability over seeds": partial(draws, draws=8, seed=3),
    "stability over folds": partial(draws, draws=3, vary="folds", methods=["selective"]),
    "sweep": lambda: columns(si.sweep(logged(), TERMS, methods=["selective"]).table),
    "the paper's simulation": partial(simulation, "signal", values=[0.3]),
    "the tuning simulation": partial(simulation, "tuning", values=[0.1]),
    "a settings file with preparation": partial(from_settings, "settings.json"),
    "a settings file with no groups": partial(from_settings, "guessed_settings.json"),
    "a settings file that omits all it can": partial(from_settings, "least_settings.json"),
    "a new lock": lambda: finish(si.lock(logged(), TERMS, tau=0.8, seed=2, loss="doubly_robust")),
    "an open lock file": lambda: finish(resumed("open_lock.json")),
    "a confirmed lock file": lambda: whole(resumed("lock.json").result),
    "the Report page's script": partial(script, "reproduce.py"),
    "the Report page's script for a lock": partial(script, "reproduce_lock.py"),
    "the Report page's script for the demo": partial(script, "reproduce_demo.py"),
    **{line: partial(command, line) for line in COMMANDS},
}  # fmt: skip
