import socket
import time
from functools import partial

import pandas as pd
import pytest

import si_core as si
from si_core.errors import Cancelled
from si_core.simulation.engine import Engine

study = partial(si.simulate, "sample_size", values=[20, 30], reps=24, seed=3, moderators=12)


@pytest.fixture(scope="module")
def alone():
    return study(n_jobs=1)


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address="127.0.0.1:0",
    ) as running:
        yield running


def assert_same(one, other):
    pd.testing.assert_frame_equal(one.intervals, other.intervals, rtol=1e-9)
    pd.testing.assert_frame_equal(one.summary, other.summary, rtol=1e-9)


def test_two_workers_give_the_same_numbers(alone):
    shares = []
    assert_same(study(n_jobs=2, progress=shares.append), alone)
    assert shares == sorted(shares) and shares[-1] == 1 and len(shares) > 4


def test_a_dask_cluster_gives_the_same_numbers(alone, cluster):
    assert_same(study(scheduler=cluster.scheduler_address), alone)
    with cluster.get_client() as client:
        executed = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert len(executed) == 2 and all(executed.values())


def test_a_replication_depends_on_the_seed_and_its_number_alone(alone):
    fewer = study(n_jobs=1, reps=5, values=[30], methods=["splitting"]).intervals
    same = alone.intervals.query("value == 30 and method == 'splitting' and replication < 5")
    pd.testing.assert_frame_equal(fewer, same.reset_index(drop=True), rtol=1e-9)
    assert not study(n_jobs=1, reps=5, values=[30], methods=["splitting"], seed=4).intervals.equals(
        fewer
    )


@pytest.mark.parametrize("where", ["here", "joblib", "dask"])
def test_cancelling_stops_the_workers(where, tmp_path, request):
    def work(number):
        (tmp_path / str(number)).touch()
        time.sleep(0.05)

    def cancel(share):
        if share > 2 / 1000:
            raise Cancelled

    address = request.getfixturevalue("cluster").scheduler_address if where == "dask" else None
    with pytest.raises(Cancelled):
        Engine(1 if where == "here" else 2, address).run(work, 1000, cancel)
    counts = [-1, len(list(tmp_path.iterdir()))]
    while counts[-1] != counts[-2]:  # a batch that had started on Dask still finishes
        time.sleep(0.3)
        counts.append(len(list(tmp_path.iterdir())))
    assert counts[-1] < 200


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("si_core.simulation.engine._CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(si.InputError, match=f"No Dask scheduler answers at {address}"):
            study(scheduler=address)
