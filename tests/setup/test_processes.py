"""Our processes: their threads, and how they end."""

import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from sklearn.linear_model import LinearRegression
from threadpoolctl import threadpool_info, threadpool_limits

import si_core as si
from si_core.settings.trial import Reading
from si_core.trial.files import isolation
from tests.cli.shell import ENVIRONMENT
from tests.support import make_trial

WITH_WORKERS = """
from si_core.simulation.workers import on_joblib
from si_core.trial.files.isolation import _executor
list(on_joblib(lambda numbers: {}, [range(1), range(1, 2)], 2))
_executor().submit(int).result()
print("ready", flush=True)
input()
"""


def still_running(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_no_worker_outlives_a_program_that_is_killed():
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", WITH_WORKERS], env=ENVIRONMENT, **pipes) as parent:
        assert parent.stdout.readline().strip() == b"ready"
        children = psutil.Process(parent.pid).children(recursive=True)
        assert len(children) >= 3
        parent.kill()
        deadline = time.monotonic() + 20  # an idle reader would end by itself only after 30
        while any(map(still_running, children)) and time.monotonic() < deadline:
            time.sleep(0.1)
        survivors = list(filter(still_running, children))
        for survivor in survivors:
            survivor.kill()
    assert survivors == []


def test_a_reader_has_no_idle_threads_to_count_against_its_memory(monkeypatch):
    def count_threads(data, reading):
        import pyarrow

        counts = {pool["num_threads"] for pool in threadpool_info()}
        raise si.InputError(f"threads: {sorted(counts | {pyarrow.cpu_count()})}")

    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        monkeypatch.setenv(name, "64")
    isolation._stop()
    with pytest.raises(si.InputError, match=r"threads: \[1\]"):
        isolation.isolated("Parquet", count_threads, b"", Reading())


def openmp_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "openmp"}


class RefusingManyThreads(LinearRegression):
    def fit(self, features, target):
        assert openmp_threads() == {1}
        return super().fit(features, target)

    def predict(self, features):
        assert openmp_threads() == {1}
        return super().predict(features)


def test_a_learner_gets_one_openmp_thread_even_in_a_background_job():
    def job():
        with threadpool_limits(4, "openmp"):
            si.analyze(make_trial(), ["x1"], learner=RefusingManyThreads())
            return openmp_threads()

    with ThreadPoolExecutor(1) as background:
        assert background.submit(job).result() == {4}


# Python imports this at its own start. It presses Ctrl-C when a given library is first imported.
PRESS_CTRL_C = """
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
def press(event, details):
    if event == "import" and details[0] == {library!r}:
        signal.raise_signal(signal.SIGINT)
sys.addaudithook(press)
"""


def interrupted(folder, library, *words):
    (folder / "sitecustomize.py").write_text(PRESS_CTRL_C.format(library=library))
    (folder / "mrt-explorer").write_text("from si_core.cli import main\nraise SystemExit(main())")
    search_path = f"{folder}:{ENVIRONMENT.get('PYTHONPATH', '')}"
    return subprocess.run(
        [sys.executable, *words],
        cwd=folder,
        env=ENVIRONMENT | {"PYTHONPATH": search_path},
        capture_output=True,
        text=True,
        timeout=120,
    )


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs POSIX signals")
@pytest.mark.parametrize(
    ("library", "words"),
    [
        ("numpy", ["-m", "si_core", "estimate", "reminders"]),
        ("pandas", ["mrt-explorer"]),
        ("streamlit", ["-m", "si_core", "--no-browser"]),
        ("uvicorn", ["-m", "si_core", "--no-browser"]),
    ],
)
def test_ctrl_c_during_start_up_ends_the_command_quietly(tmp_path, library, words):
    done = interrupted(tmp_path, library, *words)
    assert (done.returncode, done.stderr.strip()) == (130, "")


def test_another_program_that_imports_the_package_keeps_its_ctrl_c(tmp_path):
    program = "try:\n import si_core\nexcept KeyboardInterrupt:\n print('caught')"
    assert interrupted(tmp_path, "numpy", "-c", program).stdout == "caught\n"
