"""Studies and plans that are still running while another is on the screen."""

import streamlit as st

from si_core.simulation.studies import STUDIES
from si_core.ui import state
from si_core.ui.jobs import Job
from si_core.ui.text import as_label

PLAN = "plan"


def study_slot(name: str) -> str:
    return f"simulate-{name}"


def show_running(shown: dict[str, Job] | None, slot: str) -> None:
    """Progress and a way to cancel, for all but the job at `shown[slot]`, which has its own."""
    own = state.session_jobs()
    titled = {study.title: own.get(study_slot(name)) for name, study in STUDIES.items()}
    titled["Planning a described trial"] = own.get(PLAN)
    for space in state.spaces().values():
        titled[f"Planning from {as_label(space.source)}"] = space.jobs.get(PLAN)
    here = (shown or {}).get(slot)
    others = {title: job for title, job in titled.items() if job and job is not here and _busy(job)}
    with st.container():  # always there, so that what follows keeps its place
        if others:
            _watch(others)


def _busy(job: Job) -> bool:
    return not (job.run.done.is_set() or job.run.stop.is_set())


@st.fragment(run_every=0.5)
def _watch(jobs: dict[str, Job]) -> None:
    for title, job in jobs.items():
        with st.container(horizontal=True, vertical_alignment="center"):
            st.progress(min(job.run.share, 1.0), f"Still running: {title} ({job.run.share:.0%})")
            if st.button("Cancel", key=f"cancel-other-{title}"):
                job.run.stop.set()
    if not all(map(_busy, jobs.values())):
        st.rerun()
