"""Programs written against release 0.2.0, through its library and its commands alone.

`0.2.0/results.json` holds what they gave at commit e8dfc05, and the files beside it were saved by
that commit. None is ever written again. The trial is release 0.1.0's `ward.csv`.
"""

import dataclasses
import json
import shlex
from functools import partial
from pathlib import Path

import pandas as pd

import si_core as si
from tests.release.programs import FLAGS, NINE, TERMS, columns, command, logged, ward, whole
from tests.release.programs import FOLDER as FIRST_FOLDER

FOLDER = Path(__file__).parent / "0.2.0"
WARD = FIRST_FOLDER / "ward.csv"
EFFECT = ("estimate", "lower", "upper", "p_value", "se", "df", "status", "scale")
# One at a time simulates these in single precision, so they are compared by themselves.
SIMULATED = ("lower", "upper", "p_adjusted")
EXACT = ("term", "estimate", "p_value", "status", "se", "df", "fixed_in_advance", "scale")
RULE_KEYS = ("format", "scale", "send_if", "cutoff", "intercept", "terms")


def effect(found):
    if found is None:
        return None
    return {name: getattr(found, name) for name in EFFECT}


def questions(result):
    return {
        "each variable": columns(result.effects()),
        "a category": columns(result.effects(by="place")),
        "thirds": columns(result.effects(by="mood")),
        "cuts": columns(result.effects(by="day", cuts=[3, 6])),
        "crossed": columns(result.effects(by=["weekend", "mood"], cuts={"mood": [0]})),
        "against": columns(result.effects(by="place", against="home")),
        "a line": columns(result.curve("day")),
        "a quadratic": columns(result.curve("mood", "quadratic", [-1, 0, 1, 99])),
        "a spline": columns(result.curve("mood", shape="spline", at=[-1, 0.5])),
        "within a group": columns(result.curve("mood", at=[0, 1], where={"weekend": 0})),
        "a context": effect(result.effect_at({"mood": 1})),
    }


def rule(found):
    saved = json.loads(found.to_json())
    return {
        "shares": [found.share_sent, found.share_saved],
        "sides": [effect(found.sent), effect(found.not_sent), effect(found.difference)],
        "effects": columns(found.effects),
        "score": columns(found.table),
        "applied": found.apply(pd.read_csv(WARD).head(60)).tolist(),
        "file": {name: saved[name] for name in RULE_KEYS},
    }


def answers(result):
    rules = {
        "a rule": rule(result.rule()),
        "a rule for less": rule(result.rule(threshold=-0.2, aim="lower")),
        "a rule that never sends": rule(result.rule(50)),
    }
    return whole(result) | questions(result) | rules


def searched(read, **settings):
    return answers(si.analyze(read(), TERMS, lam=0.7, **settings))


def confirmed(read, **settings):
    locked = si.lock(read(), TERMS, seed=4, **settings)
    explored = columns(locked.explore(lam=0.6))
    return {"explored": explored} | answers(locked.confirm(["mood", "place"]))


def as_planned(result):
    return {
        "overall": effect(result.overall),
        "table": columns(result.table),
        "covariance": result.covariance.to_numpy().tolist(),
        "counts": [result.n_rows, result.n_participants],
    }


def planned(read, **settings):
    result = si.estimate(read(), ["mood", "weekend"], controls=["age"], **settings)
    further = {
        "one test": dataclasses.asdict(result.test("mood")),
        "the joint test": dataclasses.asdict(result.test()),
        "later": columns(result.later(points=2)),
    }
    return as_planned(result) | further | questions(result)


def with_gaps():
    frame = pd.read_csv(WARD)
    frame["steps"] = frame["steps"].mask(frame.index % 7 == 3)
    roles = {"id": "id", "time": "t", "outcome": "steps", "treatment": "sent"}
    trial = si.read_trial(frame, probability="p", availability="free", **roles)
    result = si.estimate(trial, level=0.6)
    return as_planned(result) | {"missing": columns(result.missing_outcomes())}


def arms():
    trial = si.demo_trial("prompts")
    result = si.estimate(trial, ["day"], controls=["log_steps_before"])
    search = si.analyze(trial, "baseline")
    return {
        "planned": as_planned(result),
        "arms": columns(result.arms()),
        "later": columns(result.later(points=1)),
        "searched": whole(search),
        "groups": columns(search.effects(by="at_work")),
        "share sent": search.rule(0.1).share_sent,
    }


def later(**preparation):
    trial = ward(preparation=si.Preparation(log={"steps": 0.5}, **preparation))
    return {
        "planned": as_planned(si.estimate(trial, ["mood"])),
        "searched": whole(si.analyze(trial, TERMS)),
    }


def described():
    found = si.describe(logged())
    return {
        name: columns(getattr(found, name)) for name in ("participants", "variables", "outcome")
    }


def one_at_a_time(read, **settings):
    return columns(si.one_at_a_time(read(), TERMS, **settings).table[list(EXACT)])


def simulated():
    """The limits and adjusted p-values of one at a time, from the library and the command."""
    numbers = {}
    for name, read, loss in (("difference", logged, "wcls"), ("ratio", ward, "relative_risk")):
        found = si.one_at_a_time(read(), TERMS, loss=loss)
        numbers[name] = [found.p_value, *found.table[list(SIMULATED)].to_numpy().ravel().tolist()]
    printed = run(f"mrt-explorer one-at-a-time {SEARCH}")
    numbers["command"] = [printed["p_value"]]
    for row in printed["table"]:
        numbers["command"] += [row[name] for name in SIMULATED]
    return numbers


def placebo(read, **settings):
    found = si.placebo(read(), TERMS, trials=12, **settings)
    return {
        "summary": columns(found.summary),
        "best_of_ten": found.best_of_ten,
        "chance_frequency": found.chance_frequency,
    }


def influence():
    found = si.influence(logged(), TERMS, methods=["selective"])
    return {"table": columns(found.table), "changes": columns(found.changes())}


def from_settings(name):
    settings = si.load_settings(FOLDER / name)
    return whole(si.analyze(si.read_trial(WARD, settings=settings), **settings.analysis))


def open_lock():
    locked = si.resume(FOLDER / "open_lock.json", WARD)
    explored = columns(locked.explore(lam="cv"))
    return {"explored": explored} | whole(locked.confirm(["mood", "weekend"]))


def project(name):
    opened = si.Project.open(FOLDER / name, WARD)
    entries = []
    for entry in opened.log:
        result = opened.result(entry.number)
        asked = [question.kind for question in opened.questions(result)]
        entries.append({"number": entry.number, "table": columns(result.table), "asked": asked})
    checks = opened.checks()
    return {
        "log": entries,
        "primary": opened.primary,
        "standing": [opened.seen, opened.exploratory, opened.locked is not None],
        "checks": {check: found.table["estimate"].tolist() for check, found in checks.items()},
    }


def saved_rule():
    """The rule file's keys, from the analysis that saved it."""
    return rule(si.analyze(logged(), TERMS, lam=0.7).rule(0.1))["file"]


def heartsteps(path):
    roles = {"id": "participant", "outcome": "log_steps", "treatment": "sent", "time": "decision"}
    trial = si.read_trial(path, probability=0.6, availability="available", **roles)
    result = si.analyze(trial, NINE, history=True, people_differ=True, seed=8)
    return {
        "planned": as_planned(si.estimate(trial, ["day"], controls=["log_steps_before"])),
        "searched": whole(result),
        "groups": columns(result.effects()),
        "curve": columns(result.curve("day", at=[0, 20, 41])),
        "rule": columns(result.rule().effects),
    }


def run(line):
    return command(line.replace("SAVED", shlex.quote(str(FOLDER)) + "/"))


READ = f"ward.csv {FLAGS} --log steps=0.5"
SEARCH = f"{READ} --moderators mood,place,weekend,day --lam 0.7"
COMMANDS = [
    f"mrt-explorer describe {READ}",
    f"mrt-explorer estimate {READ} --moderators mood,place --controls age --level 0.9",
    f"mrt-explorer estimate ward.csv {FLAGS} --scale ratio --moderators weekend --by weekend",
    f"mrt-explorer estimate {READ} --moderators day --curve day --at 1,5",
    f"mrt-explorer estimate {READ} --later 2",
    f"mrt-explorer estimate {READ} --outcome-lag 1 --outcome-window 2",
    "mrt-explorer estimate prompts --arms",
    f"mrt-explorer effects {SEARCH}",
    f"mrt-explorer effects {SEARCH} --by day --cuts 3,6",
    f"mrt-explorer effects {SEARCH} --by place --against home",
    f"mrt-explorer effects {SEARCH} --curve mood --shape spline --at 0,1 --where weekend=0",
    f"mrt-explorer effects {SEARCH} --context mood=1",
    f"mrt-explorer effects {SEARCH} --rule --threshold 0.1 --aim higher",
    f"mrt-explorer analyze {SEARCH} --history --people-differ",
    f"mrt-explorer influence {SEARCH} --methods selective",
    f"mrt-explorer placebo {SEARCH} --trials 10",
    "mrt-explorer analyze ward.csv --settings SAVEDsettings.json",
    "mrt-explorer analyze ward.csv --settings SAVEDsettings.json --no-history",
    "mrt-explorer explore ward.csv --lock SAVEDopen_lock.json --lam 0.6",
    "mrt-explorer confirm ward.csv --lock SAVEDlock.json",
    "mrt-explorer effects ward.csv --lock SAVEDlock.json --by place",
]

PROGRAMS = {
    "a planned difference": partial(planned, logged),
    "a planned ratio": partial(planned, ward, scale="ratio", level=0.9),
    "missing outcomes": with_gaps,
    "the trial described": described,
    "effects after a pick": partial(searched, logged),
    "effects, doubly robust": partial(searched, logged, loss="doubly_robust", penalty="mcp"),
    "effects as ratios": partial(searched, ward, loss="relative_risk"),
    "effects with history": partial(searched, logged, history=True),
    "effects where people differ": partial(searched, logged, people_differ=True),
    "effects with both sharpenings": partial(searched, logged, history=True, people_differ=True),
    "effects after a lock": partial(confirmed, logged),
    "effects after a sharpened lock": partial(confirmed, logged, history=True, people_differ=True),
    "ratios after a lock": partial(confirmed, ward, loss="relative_risk"),
    "three arms": arms,
    "a later outcome": partial(later, outcome_lag=1),
    "a window of outcomes": partial(later, outcome_window=3),
    "one at a time": partial(one_at_a_time, logged),
    "one at a time as ratios": partial(one_at_a_time, ward, loss="relative_risk"),
    "a placebo": partial(placebo, logged),
    "a sharpened placebo": partial(placebo, logged, history=True, people_differ=True),
    "single participants": influence,
    "a settings file": partial(from_settings, "settings.json"),
    "an open lock file": open_lock,
    "a confirmed lock file": lambda: answers(si.resume(FOLDER / "lock.json", WARD).result),
    "a project file": partial(project, "project.json"),
    "a project file with a clean confirmation": partial(project, "confirmed_project.json"),
    "a rule file": saved_rule,
    **{line: partial(run, line) for line in COMMANDS},
}
