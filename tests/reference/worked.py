"""The reference design as a trial and a problem, so that the product's own steps run on it."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import si_core as si
from si_core.analysis.methods import CONFIRM, METHODS, SELECTIVE
from si_core.analysis.methods.confirm import confirm_terms
from si_core.analysis.methods.selective import under_noise
from si_core.analysis.problem import Problem
from si_core.analysis.regression import regression_for
from si_core.analysis.result import assemble
from si_core.design.losses.wcls import WeightedCentred
from si_core.design.matrix import TermMatrix
from si_core.design.presets import PRESETS
from si_core.design.sample import Variable
from si_core.settings.analysis import AnalysisSettings

FOLDER = Path(__file__).parent
CASES = json.loads((FOLDER / "cases.json").read_text())
ANSWERS = json.loads((FOLDER / "answers.json").read_text())
STEADY = json.loads((FOLDER / "steady.json").read_text())
DESIGN = pd.read_csv(FOLDER / "design.csv").sort_values("id", kind="stable")
FRAME = (
    DESIGN.filter(like="x")
    .div(DESIGN["x0"], axis=0)
    .assign(id=DESIGN["id"], y=DESIGN["y"], a=1 * (DESIGN["x0"] > 0), t=DESIGN.index)
)
OPTIONS = {
    "gram": {"randomizer": "gram"},
    "confirm": {"randomizer": "gram"},
    "mcp": {"penalty": "mcp"},
    "scad": {"penalty": "scad"},
}


class AsGiven(WeightedCentred):
    def regression(self):
        return DESIGN["x0"].to_numpy(), DESIGN["y"].to_numpy()


def work(name, **options):
    """The case, and the product's result for its design, penalty levels and noise."""
    case = {key: np.array(value, dtype=float) for key, value in CASES[name].items()}
    names = [f"x{at}" for at in range(1, int(case.pop("columns")))]
    trial = si.read_trial(FRAME, id="id", time="t", outcome="y", treatment="a", probability=0.5)
    settings = AnalysisSettings(moderators=names, **OPTIONS.get(name, {}) | options)
    rows = regression_for(trial, settings, cached=False)
    width = 1 + len(names)
    as_they_are = dict.fromkeys(names, Variable(False, 0.0, 1.0))
    terms = rows.matrix.terms
    sample = rows.loss.sample
    rows = replace(
        rows,
        loss=AsGiven(sample, rows.loss.working),
        matrix=TermMatrix(sample, terms, True, as_they_are, np.zeros(width), np.ones(width)),
        preset=replace(PRESETS["paper"], main_effect=True) if name == "paper" else rows.preset,
    )

    class Levelled(Problem):  # the penalty level is random, so each case states its own
        levels = case.get("lam")
        free = case["lam"] == 0 if "lam" in case else np.arange(width) == 0

    problem = Levelled.of(rows)
    confirmed = None
    if name == "confirm":
        active = case["selected"].astype(int)
        found = {CONFIRM.name: confirm_terms(problem, settings, active, case["omega"])}
        confirmed = tuple(problem.candidates.names[active[1:]])
    elif "omega" in case:
        found = {SELECTIVE.name: under_noise(problem, settings, [case["omega"]])[0]}
    else:
        found = {name: METHODS[name].run(problem, settings, [0])[0]}
    (own,) = found.values()
    return case, own.intervals, assemble(trial, settings, problem, found, confirmed)
