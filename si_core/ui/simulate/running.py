"""Studies and plans that are still running while another is on the screen."""

import streamlit as st

from si_core.simulation.studies import STUDIES
from si_core.ui import state
from si_core.ui.jobs import Job, watch
from si_core.ui.text import as_label

PLAN = "plan"


def study_slot(name: str) -> str:
    return f"simulate-{name}"


def show_running(jobs_on_screen: dict[str, Job] | None, slot: str) -> None:
    """Progress and a way to cancel, for all but the job in `slot`, which shows its own."""
    on_screen = jobs_on_screen.get(slot) if jobs_on_screen else None
    others = {}
    for title, job in _jobs_by_title().items():
        if job is not None and job is not on_screen and job.run.busy:
            others[title] = job.run
    with st.container():  # always there, so that what follows keeps its place
        if others:
            watch(others, "Still running: {name} ({share:.0%})")


def _jobs_by_title() -> dict[str, Job | None]:
    session_jobs = state.session_jobs()
    jobs = {study.title: session_jobs.get(study_slot(name)) for name, study in STUDIES.items()}
    jobs["Planning a described trial"] = session_jobs.get(PLAN)
    for space in state.spaces().values():
        jobs[f"Planning from {as_label(space.source)}"] = space.jobs.get(PLAN)
    return jobs
