"""Selective inference for effect moderators in micro-randomized trials.

The method is that of Bakshi, Dempsey and Panigrahi, "Selective Inference for Time-Varying
Moderated Effects" (arXiv:2411.15908). Only the names exported here are public.
"""

from si_core import startup  # noqa: F401  (first, since the imports below take a while)

# isort: split
from si_core.analysis.analyze import analyze
from si_core.analysis.effect import Effect
from si_core.analysis.lock import Locked, lock, resume
from si_core.analysis.options import load_settings
from si_core.analysis.planned.describe import Description, describe
from si_core.analysis.planned.estimate import Planned, estimate
from si_core.analysis.pooled.pool import Pooled, pool
from si_core.analysis.result import Analysis
from si_core.analysis.rules.rule import Rule
from si_core.checks.influence import Influence, influence
from si_core.checks.one_at_a_time import OneAtATime, one_at_a_time
from si_core.checks.placebo import Placebo, placebo
from si_core.checks.sets import SetComparison, compare_sets
from si_core.checks.stability import Stability, stability
from si_core.checks.sweep import Sweep, sweep
from si_core.checks.verdict import Verdict
from si_core.errors import InputError
from si_core.inference.joint import JointTest
from si_core.notes import Caution
from si_core.project.project import Project
from si_core.project.protocol import Aim
from si_core.settings.file import Settings
from si_core.settings.trial import Groups, Preparation, Reading
from si_core.simulation.planning import plan
from si_core.simulation.plans import Plan
from si_core.simulation.simulate import simulate
from si_core.simulation.summary import Simulation
from si_core.trial.examples import demo_trial
from si_core.trial.model import Trial
from si_core.trial.read import read_trial
from si_core.version import __version__

__all__ = [
    "Aim",
    "Analysis",
    "Caution",
    "Description",
    "Effect",
    "Groups",
    "Influence",
    "InputError",
    "JointTest",
    "Locked",
    "OneAtATime",
    "Placebo",
    "Plan",
    "Planned",
    "Pooled",
    "Preparation",
    "Project",
    "Reading",
    "Rule",
    "SetComparison",
    "Settings",
    "Simulation",
    "Stability",
    "Sweep",
    "Trial",
    "Verdict",
    "__version__",
    "analyze",
    "compare_sets",
    "demo_trial",
    "describe",
    "estimate",
    "influence",
    "load_settings",
    "lock",
    "one_at_a_time",
    "placebo",
    "plan",
    "pool",
    "read_trial",
    "resume",
    "simulate",
    "stability",
    "sweep",
]
