"""Lock, explore, confirm: tuning freely without losing the guarantee."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from si_core import seeds
from si_core.analysis.checksum import change, checked_problem, warned
from si_core.analysis.explorer import Explorer
from si_core.analysis.methods import CONFIRM, SELECTIVE
from si_core.analysis.methods.confirm import confirm_terms
from si_core.analysis.options import check_names
from si_core.analysis.problem import Candidates
from si_core.analysis.result import Analysis, assemble
from si_core.arrays import Flags
from si_core.brief import BriefView, sample_line, warning_lines
from si_core.design.products import cross_products
from si_core.design.sets import set_terms
from si_core.design.terms import parse_terms
from si_core.design.thin import thin_lock_notes
from si_core.design.working import Progress
from si_core.errors import ConvergenceError, InputError
from si_core.notes import SYNTHETIC, Caution, Note, counted, listing
from si_core.selection.spread import row_noise
from si_core.settings.analysis import DEFAULTS, SETS, AnalysisSettings, as_names
from si_core.settings.file import Settings
from si_core.settings.lock_file import LOCKED_SETTINGS, LockFile, load_lock
from si_core.settings.provenance import Provenance
from si_core.settings.saving import Place
from si_core.trial.model import Trial
from si_core.trial.read import read_trial

_AS_SAVED = (
    "its lock file records that results on the same data had been seen, or another lock made"
)


class _Watcher(NamedTuple):
    """A project, which may know of a reason against the guarantee, and logs the result."""

    before_confirming: Callable[[], object]
    on_confirmed: Callable[[Analysis], object]


class Locked:
    """The data, the candidate terms, `tau` and the seed, fixed before any result is seen.

    `lock` and `resume` give one. Each outcome gets noise, `y* = y + sqrt(tau) sigma xi`. Exploring
    sees only `y*`, and confirming uses what is independent of it. For a relative risk, `y` is the
    working response at the fit of the main effect alone.

    Attributes:
        trial: the data that were locked.
        settings: those that were locked.
        result: the confirmed result; None until then.
        why_exploratory: why that result does not, or would not, carry its guarantee; or "". Only
            a project or a lock file can know of a reason.

    Example:
        >>> import si_core as si
        >>> locked = si.lock(si.demo_trial(), "baseline")
        >>> picked = locked.explore(lam=1.2)
        >>> result = locked.confirm(picked["term"])
        >>> result is locked.result
        True
    """

    def __init__(
        self, trial: Trial, settings: AnalysisSettings, progress: Progress | None = None
    ) -> None:
        check_names(settings)
        self.result: Analysis | None = None  # once confirmed
        self.why_exploratory = ""  # a project knows, and so does a lock file
        self._watcher: _Watcher | None = None
        self.trial = trial
        self._problem, self.settings = checked_problem(trial, settings, progress)
        self._problem.free  # noqa: B018  (refuses collinear fixed terms now, not when confirming)

        loss, matrix = self._problem.on_rows(trial)
        if loss.ratio:
            thin = thin_lock_notes(loss.sample, loss.working.probability)
            if thin:
                self._problem = replace(self._problem, notes=(*self._problem.notes, *thin))
        standard_noise = seeds.normals("lock", settings.seed, len(loss.sample))
        response = loss.response + settings.tau**0.5 * loss.sigma * standard_noise
        # The Gram matrices are as they were, and are too large to make twice.
        observed = self._problem.objective.moments
        _, scores = cross_products(
            matrix.blocks(), loss.scale, response, loss.sample.unit, observed.scores.shape, 1
        )
        noised = replace(observed, scores=scores, score=scores.sum(0))
        self._omega = noised.score - observed.score
        noise = row_noise(loss.scale, response) if settings.people_differ else None
        self._explorer = Explorer.of(self._problem.candidates, noised, settings.fold_seed, noise)

    @property
    def exploratory(self) -> bool:
        """Whether its result does not, or would not, carry its guarantee."""
        return bool(self.why_exploratory)

    @property
    def terms(self) -> list[str]:
        """The names of all the locked terms."""
        return list(self._problem.candidates.named)

    @property
    def notes(self) -> tuple[Note, ...]:
        """All that bears on the locked model. They hold no result."""
        return self._problem.notes

    @property
    def cautions(self) -> tuple[Caution, ...]:
        """Those of its notes that may change how far its result can be trusted."""
        return tuple(note for note in self.notes if isinstance(note, Caution))

    def explore(
        self,
        moderators: str | Sequence[str] | None = None,
        lam: float | str = DEFAULTS.lam,
        penalty: str = DEFAULTS.penalty,
    ) -> pd.DataFrame:
        """Pick terms on the noised outcomes, as often as you like.

        Args:
            moderators: any of the locked terms, or those that are in a set; by default, all.
            lam: a multiple of the default penalty, 0 to keep every term, or "cv" for
                cross-validation over participants.
            penalty: "lasso", "scad", "mcp", or "group", where a category's levels enter together.

        Returns:
            Each picked `term` with its noised `estimate`, and the `lam` used in `attrs["lam"]`. For
            a relative risk they are log ratios of ratios, one scoring step from no moderation.

        Example:
            >>> import si_core as si
            >>> locked = si.lock(si.demo_trial(), "baseline")
            >>> locked.explore(["IsWeekend"], lam=0)["term"].tolist()
            ['IsWeekend']
        """
        columns = self._columns(self.terms if moderators is None else moderators)
        return self._explorer.explore(columns, lam, penalty)

    def confirm(self, terms: str | Sequence[str]) -> Analysis:
        """Use the one turn: intervals that are valid however the terms were explored.

        Args:
            terms: any of the locked terms. A collinear set is refused, and the turn is kept.

        Returns:
            The result, whose method is "confirm". It is kept in `result`.

        Example:
            >>> import si_core as si
            >>> locked = si.lock(si.demo_trial(), "baseline")
            >>> locked.confirm(["IsWeekend"]).confirmed
            ('IsWeekend',)
        """
        if self.result is not None:
            raise InputError(
                "This lock has already been confirmed, and a second set of terms would not be "
                "valid: the first result is in `result`."
            )
        problem, settings = self._problem, self.settings
        columns = self._columns(terms) | problem.free
        active = problem.independent(columns, "Nothing was confirmed yet: you chose these terms")
        try:
            found = confirm_terms(problem, settings, active.nonzero()[0], self._omega)
        except ConvergenceError:
            raise InputError(
                "Nothing was confirmed yet: these terms have no finite estimate together, as "
                "happens with separation or too few events. Choose fewer, or leave out rare levels."
            ) from None
        chosen = set(problem.candidates.names[columns])
        names = tuple(name for name in self.terms if name in chosen)
        if self._watcher:
            self._watcher.before_confirming()
        self.result = assemble(
            self.trial, settings, problem, {CONFIRM.name: found}, names, self.why_exploratory
        )
        if settings.saveable:
            self.result = replace(self.result, lock_file=self.to_json())
        if self._watcher:
            self._watcher.on_confirmed(self.result)
        return self.result

    def to_json(self) -> str:
        """The lock file's text, for pre-registration.

        Returns:
            JSON with the data's hash, the settings and any confirmed terms; no rows or results.

        Example:
            >>> import si_core as si
            >>> locked = si.lock(si.demo_trial(), "baseline")
            >>> '"confirmed": null' in locked.to_json()
            True
        """
        return lock_file_of(self).to_json()

    def save(self, path: Place) -> None:
        """Write the lock file. Save it again after confirming, so that it records the turn.

        Args:
            path: a new file, or a lock file. A confirmed one is replaced only by the same
                confirmation.

        Example:
            >>> import si_core as si
            >>> locked = si.lock(si.demo_trial(), "baseline")
            >>> import tempfile
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     locked.save(f"{folder}/lock.json")
        """
        lock_file_of(self).save(path)

    def __repr__(self) -> str:
        return self._brief_view().text()

    def _repr_html_(self) -> str:
        return self._brief_view().html()

    def _recall(self, saved: tuple[Provenance, ...]) -> None:
        """Keep every fit that this lock has had, so that saving it again hides no change."""
        (now,) = self.settings.provenance
        self._problem = warned(self._problem, saved, now)
        known = any(then.inputs == now.inputs and not change(then, now) for then in saved)
        fits = saved if known else (*saved, now)
        self.settings = replace(self.settings, provenance=fits)

    def _columns(self, asked: str | Sequence[str]) -> Flags:
        """Which of the model's columns are among the terms that were asked for."""
        candidates = self._problem.candidates
        locked_keys = {term.key for term in candidates.terms}
        if isinstance(asked, str) and asked in SETS:
            keys = {term.key for term in set_terms(self.trial, asked)}
        else:
            keys = set()
            unknown = []
            for text in as_names("terms", asked):
                if text in candidates.named:
                    terms = [candidates.named[text]]
                else:
                    terms = list(parse_terms(self.trial, [text]))
                found = locked_keys.intersection(term.key for term in terms)
                if not found:
                    unknown.append(text)
                keys |= found
            if unknown:
                raise InputError(
                    f"Only locked terms can be used, and these are not: {listing(unknown)}."
                )
        names = {term.name for term in candidates.terms if term.key in keys}
        return np.array([name in names for name in candidates.names])

    def _brief_view(self) -> BriefView:
        """It holds no estimate, so that printing a lock is never a look."""
        settings, problem = self.settings, self._problem
        terms = counted(len(self.terms), "term")
        n_clusters = None if self.trial.cluster is None else len(problem.unit_ids)
        lines = [
            f"Lock on {terms}, with tau {settings.tau:g} and seed {settings.seed}.",
            sample_line(settings.level, problem.n_rows, problem.n_participants, n_clusters),
        ]
        if self.trial.settings.synthetic:
            lines.append(str(SYNTHETIC))
        if self.result is None:
            lines.append("Not confirmed yet: explore freely, and then confirm once.")
        else:
            confirmed = listing(self.result.confirmed or ()) or "no term"
            lines.append(f"Confirmed: {confirmed}. The intervals are in its result.")
        if self.exploratory:
            lines.append(f"It is exploratory, because {self.why_exploratory}.")
        return BriefView(lines, below=warning_lines(self.notes))


def candidates_of(locked: Locked) -> Candidates:
    """The terms' descriptions, which owe nothing to the outcomes."""
    return locked._problem.candidates


def lock_file_of(locked: Locked) -> LockFile:
    return LockFile(
        data_hash=locked.trial.data_hash,
        settings=Settings(trial=locked.trial.settings, analysis=locked.settings),
        terms=tuple(locked.terms),
        confirmed=None if locked.result is None else locked.result.confirmed,
        exploratory=locked.exploratory,
    )


def watch(
    locked: Locked,
    before_confirming: Callable[[], object],
    on_confirmed: Callable[[Analysis], object],
) -> None:
    locked._watcher = _Watcher(before_confirming, on_confirmed)


def lock(
    trial: Trial,
    moderators: str | Sequence[str],
    *,
    tau: float = DEFAULTS.tau,
    seed: int = DEFAULTS.seed,
    level: float = DEFAULTS.level,
    controls: Sequence[str] | None = None,
    always: Sequence[str] = (),
    fold_seed: int = DEFAULTS.fold_seed,
    loss: str = DEFAULTS.loss,
    learner: Any = DEFAULTS.learner,
    history: bool = DEFAULTS.history,
    people_differ: bool = DEFAULTS.people_differ,
    progress: Progress | None = None,
) -> Locked:
    """Fix every candidate term, `tau` and the seed, so as to explore freely and confirm once.

    Args:
        trial: the data, as `read_trial` gives them.
        moderators: every term that might be wanted: a set's name, or columns, levels and products.
        tau: the variance of the added noise, as a multiple of the outcome's own. More blurs the
            exploring, and shortens the confirmed intervals.
        seed: of that noise.
        level: of the confirmed intervals.
        controls: what the working model predicts the outcome from, as in `analyze`.
        always: terms that are in every pick, and in the confirmed model.
        fold_seed: of the working model's folds.
        loss: "wcls", "doubly_robust" or "relative_risk".
        learner: "linear", "forest", "boosting", or a scikit-learn regressor, which no lock file
            can hold.
        history: also use each participant's earlier outcomes to remove noise, as in `analyze`.
        people_differ: raise the penalties used in exploring where participants respond
            differently. The noise stays as it is.
        progress: is called with the share of the working model's fit that is done.

    Returns:
        The lock, to `explore` and then `confirm`.

    Example:
        >>> import si_core as si
        >>> locked = si.lock(si.demo_trial(), "baseline", tau=0.5, seed=0)
        >>> "IsWeekend" in locked.terms
        True
    """
    sequences: dict[str, Any] = {"moderators": moderators, "controls": controls, "always": always}
    settings = AnalysisSettings(
        **sequences,
        tau=tau,
        seed=seed,
        level=level,
        fold_seed=fold_seed,
        loss=loss,
        learner=learner,
        history=history,
        people_differ=people_differ,
        randomizer="gram",
        # A lock reads none. Released programs pass its settings on to `analyze`, which does.
        methods=(SELECTIVE.name,),
    )
    return Locked(trial, settings, progress)


def lock_with(trial: Trial, settings: AnalysisSettings, progress: Progress | None = None) -> Locked:
    """Lock with those of an analysis's settings that a lock has."""
    return lock(trial, progress=progress, **{name: settings[name] for name in LOCKED_SETTINGS})


def locked_trial(saved: LockFile, data: Any, people: Any = None) -> Trial:
    """A trial, or anything that `read_trial` reads, if it is the one that was locked."""
    trial = data
    if not isinstance(data, Trial):
        trial = read_trial(data, settings=saved.settings, people=people)
    if trial.data_hash != saved.data_hash:
        raise InputError(
            f"This lock was made for other data (hash {saved.data_hash[:12]}, where these have "
            f"{trial.data_hash[:12]}): load the file that was locked, unchanged."
        )
    given, locked = trial.settings, saved.settings.trial
    if given.roles != locked.roles or given.preparation != locked.preparation:
        raise InputError(
            "These data were locked with other roles or another preparation: read them with the "
            "settings that go with the lock."
        )
    return trial


def resume(lock_file: Any, data: Any, *, people: Any = None) -> Locked:
    """Take up a saved lock on the same data.

    Args:
        lock_file: a path, bytes or an open file.
        data: a trial, or anything that `read_trial` reads.
        people: the participants' file, if the lock used one.

    Returns:
        The lock, with its `result` if the file records a confirmation.

    Raises:
        InputError: if the file is damaged, or these are other data.

    Example:
        >>> import si_core as si
        >>> locked = si.lock(si.demo_trial(), "baseline")
        >>> si.resume(locked.to_json().encode(), locked.trial).terms == locked.terms
        True
    """
    saved = load_lock(lock_file)
    check_names(saved.settings.analysis)
    return resume_from(saved, locked_trial(saved, data, people))


def resume_from(saved: LockFile, trial: Trial, why_exploratory: str = "") -> Locked:
    """A lock file says only whether it is exploratory. A project may also know why."""
    locked_trial(saved, trial)
    settings = saved.settings.analysis
    if trial.settings.rules != saved.settings.trial.rules:  # a set may be guessed otherwise now
        settings = replace(settings, moderators=saved.terms)
    locked = lock_with(trial, settings)
    if set(locked.terms) != set(saved.terms):
        differing = listing(sorted(set(locked.terms) ^ set(saved.terms)))
        raise InputError(f"The lock's terms and this trial's differ in {differing}.")
    locked._recall(saved.settings.trial.provenance)
    if why_exploratory:
        locked.why_exploratory = why_exploratory
    elif saved.exploratory:
        locked.why_exploratory = _AS_SAVED
    if saved.confirmed is not None:
        locked.confirm(saved.confirmed)
    return locked
