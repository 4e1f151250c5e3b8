"""The store of visitors' work, on a clock of our own."""

import gc
import threading
import weakref

import pytest

import si_core as si
from si_core.analysis import cache
from si_core.analysis.problem import problem_key
from si_core.resources import KEEP_MINUTES
from si_core.ui.jobs import Job
from si_core.ui.visits import Visits
from tests.support import MODERATORS, make_trial


@pytest.fixture
def visits():
    store = Visits(minutes=30, clock=lambda: store.now)
    store.now = 0
    return store


def test_work_is_kept_from_the_last_sign_of_its_tab(visits):
    mine, theirs = visits.start("a"), visits.start("b")
    visits.now = 29 * 60
    assert visits.find("a") is mine
    visits.now = 58 * 60
    assert (visits.find("a"), visits.find("b"), visits.find("c")) == (mine, None, None)
    assert theirs is not mine


def test_expiry_needs_no_visitor_and_takes_the_sums_and_the_jobs(visits):
    project, kept = (si.Project(make_trial(seed=seed)) for seed in (401, 402))
    results = [one.analyze(MODERATORS) for one in (project, kept)]
    groups = results[0].effects("flag")
    keys = [problem_key(one.trial, one.settings) for one in results]
    trial, pause = weakref.ref(project.trial), threading.Event()

    def forever(progress):
        while not pause.wait(0.01):
            progress(0.5)

    job = Job(None, forever)
    visits.start("a").kept.update(project=project, jobs={"slow": job})
    del project, results, groups
    visits.now = 31 * 60
    visits.sweep()
    assert job.run.done.wait(60)
    gc.collect()
    assert trial() is None
    assert [cache.lookup(key) is None for key in keys] == [True, False]


def test_the_bound_counts_all_visitors_together(visits):
    visits.most_bytes = 3e6
    visits.start("a").kept["file"] = bytes(1_500_000)
    visits.start("b").kept["file"] = bytes(1_000_000)
    visits.require_room(200_000)
    with pytest.raises(si.InputError, match="together may hold 3 MB"):
        visits.require_room(make_trial(people=200))
    visits.forget(visits.find("a").kept)
    visits.require_room(make_trial(people=200))


def test_the_time_is_shorter_when_serving_others_and_can_be_set(visits, monkeypatch):
    minutes = []
    for shared in (False, True):
        visits.configure(shared)
        minutes.append(visits.minutes)
    monkeypatch.setenv(KEEP_MINUTES, "90")
    visits.configure(True)
    assert [*minutes, visits.minutes] == [720, 30, 90]
    monkeypatch.setenv(KEEP_MINUTES, "long")
    with pytest.raises(si.InputError, match=KEEP_MINUTES):
        visits.configure(True)


def test_another_tab_finds_a_visit_only_on_loopback_and_does_not_prolong_it(visits):
    visit = visits.start("a")
    visits.now = 29 * 60
    assert visits.find_from_another_tab("a") is visit
    visits.shared = True
    assert visits.find_from_another_tab("a") is None
    visits.shared = False
    visits.now = 31 * 60
    assert visits.find_from_another_tab("a") is None
