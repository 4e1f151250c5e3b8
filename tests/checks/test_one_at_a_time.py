import numpy as np
import pandas as pd
import pytest

import si_core as si
from tests.support import MODERATORS, make_frame, make_trial, read


def test_it_finds_the_planted_terms_with_no_seed():
    trial = make_trial(people=80)
    found = si.one_at_a_time(trial, MODERATORS)
    table = found.table.set_index("term")
    assert table.index.tolist() == si.analyze(trial, MODERATORS).terms
    planted = table.loc[["x1", "flag"]]
    assert (abs(planted["estimate"] - [0.5, -0.5]) < 4 * planted["se"]).all()
    assert found.p_value == pytest.approx(planted["p_adjusted"].min())
    assert (table["p_adjusted"] >= table["p_value"] - 1e-12).all()
    assert ((table["p_adjusted"] < 0.1) == (table["lower"] * table["upper"] > 0)).all()
    other = si.one_at_a_time(trial, MODERATORS[::-1], seed=9, tau=2, lam=3).table
    pd.testing.assert_frame_equal(other.set_index("term").loc[table.index], table)


@pytest.mark.study
def test_with_no_moderator_it_errs_as_often_as_its_level_says():
    p = np.array(
        [
            si.one_at_a_time(make_trial(seed=s, slope=0, times=20), MODERATORS).p_value
            for s in range(400)
        ]
    )
    assert abs((p < 0.1).mean() - 0.1) < 3 * np.sqrt(0.09 / len(p))


def test_a_term_that_one_participant_carries_has_no_interval():
    frame = make_frame().assign(ward=lambda f: np.where(f["id"] == "p007", "east", "west"))
    table = si.one_at_a_time(read(frame), ["x1", "ward"]).table
    assert table["status"].tolist() == ["ok", "rests on one participant"]
    assert table["lower"].isna().tolist() == [False, True]


def test_ratios_state_their_scale():
    table = si.one_at_a_time(make_trial(binary=True, times=80), ["x1"], loss="relative_risk").table
    assert table["ratio"][0] == pytest.approx(np.exp(table["estimate"][0]))
    assert table["scale"][0] == "log ratio of ratios"


def test_the_paper_preset_is_refused():
    with pytest.raises(si.InputError, match="paper preset"):
        si.one_at_a_time(make_trial(), MODERATORS, preset="paper")
