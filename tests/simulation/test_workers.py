"""Two studies at once on the workers that they share."""

import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from si_core.errors import Cancelled, InputError
from si_core.simulation.workers import on_joblib

BATCHES = [range(first, first + 1) for first in range(40)]


def squares(numbers):
    time.sleep(0.02)
    return {number: number**2 for number in numbers}


def raises(numbers):
    raise RuntimeError("its own fault")


def dies(numbers):
    os._exit(1)


@pytest.mark.parametrize(
    ("task", "error", "words"),
    [
        (raises, RuntimeError, "its own fault"),
        (dies, InputError, "worker process died"),
        (squares, Cancelled, None),
    ],
)
def test_one_study_that_ends_badly_leaves_the_other_running(task, error, words):
    started = threading.Event()

    def sound_study():
        done = {}
        for batch in on_joblib(squares, BATCHES, 2):
            done |= batch
            started.set()
        return done

    with ThreadPoolExecutor(1) as visitor:
        other = visitor.submit(sound_study)
        assert started.wait(120)
        with pytest.raises(error, match=words), closing(on_joblib(task, BATCHES, 2)) as batches:
            next(batches)
            raise Cancelled
        assert other.result(120) == {number: number**2 for number in range(40)}
