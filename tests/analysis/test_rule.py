"""The send rule. The true effect is `0.3 + 0.5 x1 - 0.5 flag`."""

import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import si_core as si
from tests.support import MODERATORS, make_frame, read

FRAME = make_frame(people=150, times=80)
TRUTH = 0.3 + 0.5 * FRAME["x1"] - 0.5 * FRAME["flag"]


@pytest.fixture(scope="module")
def result():
    return si.analyze(read(FRAME), [*MODERATORS, "x1:place", "x2:trait"], lam=0.02)


def as_software_would(rule, row):
    def value(factor):
        own = row[factor["column"]]
        return own == factor["equals"] if "equals" in factor else own - factor["minus"]

    terms = (term["weight"] * math.prod(map(value, term["factors"])) for term in rule["terms"])
    score = rule["intercept"] + sum(terms)
    return score > rule["cutoff"] if rule["send_if"] == "above" else score < rule["cutoff"]


@pytest.mark.parametrize(("aim", "sign"), [("higher", 1), ("lower", -1)])
def test_it_sends_where_the_effect_serves_the_aim(result, aim, sign):
    rule = result.rule(0.1, aim)
    sent = rule.apply(FRAME)
    assert (sent == (sign * TRUTH > 0.1)).mean() > 0.85
    for effect, rows in ((rule.sent, sent), (rule.not_sent, ~sent)):
        assert abs(effect.estimate - TRUTH[rows].mean()) < 4 * (effect.upper - effect.lower) / 3.29
    assert sign * rule.difference.estimate > 0.5


@given(st.floats(-1, 1), st.sampled_from(["higher", "lower"]))
def test_the_download_and_apply_agree_with_the_share(result, threshold, aim):
    rule = result.rule(threshold, aim)
    sent, saved = rule.apply(FRAME), json.loads(rule.to_json())
    assert (saved["format"], saved["version"]) == ("mrt-explorer-rule", 2)
    assert rule.share_saved == pytest.approx(1 - sent.mean())
    rows = FRAME.iloc[::61]
    assert [as_software_would(saved, row) for row in rows.to_dict("records")] == sent[
        rows.index
    ].tolist()


def test_with_no_moderator_it_always_or_never_sends():
    result = si.analyze(read(FRAME.assign(y=FRAME["y"] + FRAME["a"])), MODERATORS, lam=100)
    always, never = result.rule(), result.rule(aim="lower")
    assert (always.share_sent, always.not_sent, always.sent) == (1, None, result.overall)
    assert (never.share_sent, never.sent, never.difference) == (0, None, None)


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        (FRAME.drop(columns="x1"), "x1"),
        (FRAME.assign(x1=np.nan), "needs x1 to be a number"),
        (FRAME.assign(place="moon"), "needs place to be one of"),
        (FRAME.to_dict(), "applies to a DataFrame"),
    ],
)
def test_rows_that_it_cannot_score_are_refused(result, frame, words):
    with pytest.raises(si.InputError, match=words):
        result.rule().apply(frame)
