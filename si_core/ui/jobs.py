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
from si_core.errors import Cancelled, InputError, wording_of
from si_core.ui.text import say

Result = TypeVar("Result")


def explain(error: Exception) -> str:
    """Words for an error. An unforeseen one may quote data, so only its place is logged."""
    if isinstance(error, InputError):
        return wording_of(error)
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
class JobRun:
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
        self.signature = signature
        self.run = JobRun()
        # The last one in its place that finished, which stands until this one does.
        if earlier is not None and not earlier.finished:
            earlier = earlier.earlier
        if earlier is not None:
            earlier.earlier = None
        self.earlier: Job | None = earlier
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
    is_current = job is not None and job.signature == signature
    is_busy = job is not None and job.run.busy
    has_result = job is not None and is_current and job.run.result is not None
    if automatic and not is_current:
        job = Job(signature, work)
        jobs[slot] = job
        job.run.done.wait(1.0)
    elif not is_busy and not has_result:
        place = st.empty()
        if place.button(button, type="primary", key=f"start-{slot}"):
            place.empty()
            job = Job(signature, work, earlier=job)
            jobs[slot] = job
            job.run.done.wait(0.3)
    if job is None:
        return None
    return _show_job(job, slot, signature)


def _show_job(job: Job, slot: str, signature: object) -> Any:
    """Say how the job stands, and give the latest finished result, unless it is still working."""
    run = job.run
    if run.stop.is_set() and run.result is None:
        if job.earlier is None:
            say("Cancelled.", "quiet")
        else:
            say("Cancelled. This is the last finished result.", "quiet")
    elif not run.done.is_set():
        watch({slot: run}, "Working: {share:.0%}. You may leave this page.")
        return None
    elif run.error:
        say(run.error, "error")
    shown = job if run.result is not None else job.earlier
    if shown is None or shown.run.result is None:
        return None
    if shown.signature != signature:
        say("The settings have changed since this was run: it shows the earlier ones.", "caution")
    return shown.run.result


@st.fragment(run_every=1.0)
def watch(runs: dict[str, JobRun], words: str) -> None:
    """Progress and a way to cancel, until one ends. `words` may hold a `{name}` and a `{share}`."""
    for name, run in runs.items():
        with st.container(horizontal=True, vertical_alignment="center"):
            st.progress(min(run.share, 1.0), words.format(name=name, share=run.share))
            if st.button("Cancel", key=f"cancel-{name}"):
                run.stop.set()
    if not all(run.busy for run in runs.values()):
        st.rerun()
