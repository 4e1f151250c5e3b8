"""Long work in a background thread, so that it survives a moved slider or a change of page."""

import logging
import threading
import traceback
import weakref
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import streamlit as st

from si_core.design.working import Progress
from si_core.errors import Cancelled, InputError
from si_core.trial.wording import plain_words
from si_core.ui.text import say

Result = TypeVar("Result")


def explain(error: Exception) -> str:
    """Words for an error. An unforeseen one may quote data, so only its place is logged."""
    if isinstance(error, InputError):
        return plain_words(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for this: use fewer terms, rows or draws."
    logging.getLogger("si_core").error("%s", located(error))
    return (
        f"MRT Explorer hit a fault of its own ({type(error).__name__}). Your data and settings "
        "are still loaded, and the server's log says where it happened."
    )


def located(error: BaseException) -> str:
    return f"{type(error).__name__} at\n{''.join(traceback.format_tb(error.__traceback__))}"


def part_of(progress: Progress, done: float, size: float, total: float) -> Progress:
    """Progress for a step that takes `size` of the `total`, after `done` of it."""
    return lambda share: progress((done + share * size) / total)


@dataclass
class Run:
    """All that the thread holds, so that a job whose visitor has left can be collected."""

    share: float = 0.0
    result: Any = None
    error: str | None = None
    stop: threading.Event = field(default_factory=threading.Event)
    done: threading.Event = field(default_factory=threading.Event)

    @property
    def busy(self) -> bool:
        return not (self.done.is_set() or self.stop.is_set())

    def progress(self, share: float) -> None:
        if self.stop.is_set():
            raise Cancelled
        self.share = share

    def perform(self, work: Callable[[Progress], Any]) -> None:
        try:
            self.result = work(self.progress)
        except Cancelled:
            pass
        except Exception as error:
            self.error = explain(error)
        finally:
            self.done.set()


class Job:
    """One piece of work, for the inputs that `signature` stands for."""

    def __init__(
        self, signature: object, work: Callable[[Progress], Any], earlier: "Job | None" = None
    ) -> None:
        self.signature, self.run = signature, Run()
        # The last one in its place that finished, which stands until this one does.
        self.earlier: Job | None = earlier if not earlier or earlier.finished else earlier.earlier
        if self.earlier:
            self.earlier.earlier = None
        weakref.finalize(self, self.run.stop.set)
        threading.Thread(target=self.run.perform, args=(work,), daemon=True).start()

    @property
    def finished(self) -> bool:
        """Whether it ran to its end, with no error."""
        return self.run.done.is_set() and not (self.run.error or self.run.stop.is_set())


def background(
    jobs: dict[str, Job],
    slot: str,
    signature: object,
    work: Callable[[Progress], Result],
    button: str,
    automatic: bool = False,
) -> Result | None:
    """A button that starts `work`, then its progress and a way to cancel; in the end, its result.

    `jobs` lives in the visitor's state. If the inputs have changed since, the earlier result is
    still returned, under a line that says so: show it by its own settings, not the widgets'.
    `automatic` work starts unasked, and never returns an earlier result.
    """
    job = jobs.get(slot)
    current = job is not None and job.signature == signature
    idle = job is None or not job.run.busy
    if automatic and not current:
        job = jobs[slot] = Job(signature, work)
        job.run.done.wait(1.0)
    elif idle and not (job and current and job.run.result is not None):
        place = st.empty()
        if place.button(button, type="primary", key=f"start-{slot}"):
            place.empty()
            job = jobs[slot] = Job(signature, work, job)
            job.run.done.wait(0.3)
    if job is None:
        return None

    run = job.run
    if run.stop.is_set() and run.result is None:
        say("Cancelled." + " This is the last finished result." * bool(job.earlier), "quiet")
    elif not run.done.is_set():
        watch({slot: run}, "Working: {share:.0%}. You may leave this page.")
        return None
    elif run.error:
        say(run.error, "error")
    shown = job if run.result is not None else job.earlier
    if shown and shown.signature != signature and shown.run.result is not None:
        say("The settings have changed since this was run: it shows the earlier ones.", "caution")
    return shown.run.result if shown else None


@st.fragment(run_every=0.5)
def watch(runs: dict[str, Run], words: str) -> None:
    """Progress and a way to cancel, until one ends. `words` may hold a `{name}` and a `{share}`."""
    for name, run in runs.items():
        with st.container(horizontal=True, vertical_alignment="center"):
            st.progress(min(run.share, 1.0), words.format(name=name, share=run.share))
            if st.button("Cancel", key=f"cancel-{name}"):
                run.stop.set()
    if not all(run.busy for run in runs.values()):
        st.rerun()
