"""The synthetic trials that come with the product."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from si_core.resources import DATA
from si_core.settings.analysis import one_of
from si_core.settings.file import Settings, load_settings
from si_core.trial.model import Trial
from si_core.trial.read import read_trial


@dataclass(frozen=True)
class Example:
    """A trial file in `data/`, with its settings and its planted truth beside it."""

    stem: str
    title: str
    description: str

    @property
    def path(self) -> Path:
        return DATA / f"{self.stem}.csv"

    def settings(self) -> Settings:
        return load_settings(DATA / f"{self.stem}_settings.json")

    def trial(self) -> Trial:
        return _read(self)

    def truth(self) -> dict[str, Any]:
        """What was planted: the `overall` effect, and a coefficient for each of `moderators`."""
        return json.loads((DATA / f"{self.stem}_truth.json").read_text(encoding="utf-8"))


EXAMPLES = {
    "demo": Example(
        "demo",
        "Walking messages in cardiac rehabilitation",
        "Synthetic, shaped like the VALENTINE trial: 62 participants, with log steps as outcome.",
    ),
    "reminders": Example(
        "reminders", "Reminders to take a dose", "Synthetic: 80 participants, and a yes/no outcome."
    ),
    "prompts": Example(
        "prompts",
        "Prompts to walk or to stand",
        "Synthetic: 40 participants and three arms, with an effect that lingers.",
    ),
}


@cache
def _read(example: Example) -> Trial:
    return read_trial(example.path, settings=example.settings())


def example_of(trial: Trial) -> str | None:
    """The key of the example whose data this trial holds, however it was prepared."""
    if not trial.settings.synthetic:
        return None
    for key, example in EXAMPLES.items():
        if example.trial().data_hash == trial.data_hash:
            return key
    return None


def demo_trial(name: str = "demo", settings: Settings | None = None) -> Trial:
    """One of the synthetic trials that come with the product.

    Args:
        name: "demo", which is shaped like the VALENTINE trial; "reminders", with a yes/no outcome;
            or "prompts", with three arms.
        settings: To read its file with, in place of its own.

    Returns:
        The trial.

    Example:
        >>> import si_core as si
        >>> si.demo_trial("prompts").n_participants
        40
    """
    example = EXAMPLES[one_of("example", name, EXAMPLES)]
    if settings is None:
        return example.trial()
    return read_trial(example.path, settings=settings)
