"""What a study and a plan look like at the console and in a notebook."""

from dataclasses import replace

import numpy as np
import pytest

import si_core as si


@pytest.fixture(scope="module")
def study():
    return si.simulate("signal", values=[0.3], participants=30, level=0.8, reps=6, n_jobs=1)


def test_a_study_prints_its_level_and_figures_on_a_narrow_screen(study):
    for shown in (repr(study), study._repr_html_()):
        assert "80% intervals, in 6 simulated replications" in shown
        assert f"{study.summary['coverage'][0]:.3f}" in shown
    assert max(map(len, repr(study).splitlines())) <= 80


def test_a_study_prints_its_failures(study):
    failed = replace(study, replications=study.replications.assign(failure="No <fit>."))
    assert len(failed.cautions) == 4
    assert "No <fit>." in repr(failed)
    assert "No &lt;fit&gt;." in failed._repr_html_()


def test_a_plan_prints_its_answer_and_its_cautions():
    found = si.plan(target="overall", size=9)
    for shown in (repr(found), found._repr_html_()):
        assert found.sentence in shown
        assert found.cautions[0] in shown


def test_the_plots_draw_the_tables(study):
    assert study.plot().data[0].y == pytest.approx([study.summary["coverage"][0]])
    found = si.plan(target="overall")
    np.testing.assert_allclose(found.plot().data[0].y, found.table["power"])
    seeds = si.simulate("seed_stability", moderators=8, reps=4, n_jobs=1)
    np.testing.assert_allclose(seeds.plot().data[0].y, seeds.terms["frequency"][:5])


def test_false_picks_are_the_selected_terms_with_no_effect(study):
    idle = study.intervals[~study.intervals["real"]].groupby("method").size()
    summary = study.summary.set_index("method")
    np.testing.assert_allclose(summary["false_picks"][idle.index], idle / study.reps)
