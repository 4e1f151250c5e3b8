"""The words about an effect that decays and never harms."""

from dataclasses import replace

import numpy as np
import pytest

from si_core.report.text.headline import headline
from si_core.report.text.words import Words
from si_core.simulation.engine import Engine
from si_core.validation import decay
from si_core.validation.case import CaseReplication
from si_core.validation.coverage import run_cases

LARGE = decay.CASES[1]
SENTENCES = [decay.FIRST_SENTENCES, decay.LINE, decay.SPLINE, decay.ANY_GROUP, decay.SEND_RULE]


@pytest.mark.parametrize("reps", [40, pytest.param(200, marks=pytest.mark.study)])
def test_the_words_seldom_claim_the_harm_that_the_lines_band_often_shows(reps):
    """Harm needs a group to miss its truth on one side, which all together do in 5% at most."""
    rows = run_cases([LARGE], reps, 0, Engine(1)).set_index("target")
    assert (rows["judged"] == reps).all()
    harm = 1 - rows["coverage"][SENTENCES]
    assert (harm < 0.05 + 3 * (0.05 * 0.95 / reps) ** 0.5).all()
    assert 1 - rows["ordinary"][decay.LINE] > 0.25
    assert rows["coverage"][decay.FADING] > 0.8


def harming_late(scenario, seed, number):
    trial = decay.decaying(scenario, seed, number)
    harm = 0.6 * trial.treatment * (trial.elapsed >= 28)
    identity = f"{trial.data_hash}, harming late"
    return replace(trial, outcome=trial.outcome - harm, data_hash=identity, fingerprint=identity)


def test_a_real_harm_is_counted_in_every_kind_of_sentence():
    case = replace(LARGE, design=harming_late)
    rows = run_cases([case], 2, 0, Engine(1)).set_index("target")
    np.testing.assert_array_equal(rows["coverage"][[*SENTENCES, decay.FADING]], 0)
    result = CaseReplication(case, 0, 0).result
    assert "to lowering it" in headline(result, Words.of(result)).text
