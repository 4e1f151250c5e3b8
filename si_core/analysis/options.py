"""Checking an analysis's options against the tables of what there is."""

from si_core.analysis.methods import METHODS, choosable
from si_core.analysis.methods.base import penalty_of
from si_core.design.learners import learner_key
from si_core.design.losses import LOSSES
from si_core.design.presets import PRESETS
from si_core.errors import InputError
from si_core.selection.group import GroupLasso
from si_core.selection.penalties import PENALTIES
from si_core.selection.randomizer import RANDOMIZERS
from si_core.settings import file
from si_core.settings.analysis import AnalysisSettings, one_of

_TABLES = {"preset": PRESETS, "randomizer": RANDOMIZERS, "penalty": PENALTIES, "loss": LOSSES}


def check_names(settings: AnalysisSettings) -> None:
    if settings.penalty == GroupLasso.name:
        raise InputError(
            "The group lasso has no selective interval of this kind: lock the analysis, explore "
            "with it, and confirm."
        )
    for option, table in _TABLES.items():
        one_of(option, settings[option], table)  # type: ignore[arg-type]
    for name in settings.methods:
        one_of("method", name, choosable())
    learner_key(settings.learner)


def check_options(settings: AnalysisSettings) -> None:
    """Refuse, before any work, what is misspelt or has no valid interval."""
    check_names(settings)
    penalty_of(settings)
    for name in settings.methods:
        reason = METHODS[name].refuses(settings)
        if reason:
            raise InputError(reason)


def load_settings(source: file.Source) -> file.Settings:
    """Read a settings file.

    Args:
        source: a path, bytes or a file object.

    Returns:
        Its `trial` settings, for `read_trial(settings=...)`, and its `analysis`, for `analyze`.

    Raises:
        InputError: if it is no settings file, or names an option that does not exist.

    Example:
        >>> import si_core as si
        >>> si.Settings(trial=si.demo_trial().settings).save("settings.json")
        >>> si.load_settings("settings.json").trial.roles.outcome
        'Value_tran'
    """
    settings = file.load_settings(source)
    check_names(settings.analysis)
    return settings
