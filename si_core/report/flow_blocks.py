"""The flow of a trial's rows: into each arm, and into each analysis."""

from collections.abc import Iterator, Sequence

from si_core.analysis.planned.estimate import Planned
from si_core.notes import counted, listing
from si_core.project.flow import ArmRows, TrialDescribed, rows_of
from si_core.project.log import Result
from si_core.project.report_numbers import ReportNumbers
from si_core.report.blocks import Block, Heading, Paragraph, TableBlock
from si_core.report.tables import TextTable
from si_core.report.text.words import Words, capital
from si_core.trial.model import Trial, WeightKind

SEARCH = "Search for moderators"


def words_of(trial: Trial) -> Words:
    """For what is said of a trial, and of no model."""
    return Words(trial, terms={}, variables={}, ratio=False)


def flow_blocks(report: ReportNumbers) -> Iterator[Block]:
    described = report.described
    names = [part.aim.name for part in report.aims]
    if report.searched is not None:
        names.append(SEARCH)
    yield Heading("Participants and rows")
    yield Paragraph(trial_sentences(described), see=("flow", "rows"))
    yield flow_table(described)
    yield _analyses_table(described, names, report.results)


def trial_sentences(described: TrialDescribed) -> str:
    """They say nothing of the outcome."""
    trial, flow = described.trial, described.flow
    participants = counted(flow.n_participants, "participant")
    if trial.cluster_ids:
        participants = f"{participants} in {counted(len(trial.cluster_ids), 'cluster')}"
    words = words_of(trial)
    received = [
        f"{arm.n_rows:,} ({arm.n_rows / flow.n_randomized:.1%}) with {arm_name(words, arm)}"
        for arm in flow.arms
    ]
    sentences = [
        f"The data hold {counted(flow.n_randomized, 'randomized decision point')} from "
        f"{participants}: {listing(received, 12)}."
    ]
    if trial.availability is not None:
        shares = trial.availability
        sentences.append(
            f"On average, participants were available at {shares.mean():.0%} of their decision "
            f"points, with a range of {shares.min():.0%} to {shares.max():.0%}."
        )
    return " ".join(sentences)


def clusters_and_weights(result: Result, words: Words) -> str:
    """What an analysis clusters by and weights for; "" if it is by participant, with no weights."""
    trial = result.trial
    roles = trial.settings.roles
    parts = []
    if roles.cluster:
        clusters = counted(len(trial.cluster_ids), "cluster")
        parts.append(f"{clusters}, by {words.column(roles.cluster)}")
    if WeightKind.GIVEN in trial.weight_kinds and roles.weight:
        parts.append(f"weighted by {words.column(roles.weight)}")
    if WeightKind.MISSING_OUTCOMES in trial.weight_kinds:
        given = listing(map(words.column, trial.settings.preparation.weight_missing), 12)
        parts.append(f"weighted for missing outcomes, given {given}")
    if WeightKind.ARMS in trial.weight_kinds:
        parts.append("weighted for the arms that are left out")
    return "; ".join(parts)


def arm_name(words: Words, arm: ArmRows) -> str:
    if arm.name is not None:
        return words.arm(arm.name)
    if arm.treated:
        return words.treatment
    if words.trial.settings.roles.treated and not words.names_comparator:
        return f"no {words.treatment}"
    return words.comparator


def flow_table(described: TrialDescribed) -> TableBlock:
    flow, words = described.flow, words_of(described.trial)
    steps = [["Rows in the data", f"{flow.n_read:,}", ""]]
    steps += [
        [f"Left out: {_labelled(words, reason)}", f"{count:,}", ""] for reason, count in flow.losses
    ]
    steps.append(["Randomized", f"{flow.n_randomized:,}", f"{flow.n_participants:,}"])
    arms = [
        [capital(arm_name(words, arm)), f"{arm.n_rows:,}", f"{arm.n_participants:,}"]
        for arm in flow.arms
    ]
    content = TextTable(["Step", "Rows", "Participants"], [("", steps), ("By arm", arms)], (1, 2))
    caption = "The flow of rows into each arm. A row is one participant's decision point."
    return TableBlock(content, caption, key="flow")


def _labelled(words: Words, reason: str) -> str:
    """A reason for leaving rows out, with a role's own name in place of its columns'."""
    roles = words.trial.settings.roles
    names = {
        " or ".join(roles.time_columns): "the time",
        " or ".join(roles.arm_columns): "the arm" if words.by_arm else "the treatment",
        roles.availability: "availability",
    }
    reasons = {f"{source} is missing": f"{name} is missing" for source, name in names.items()}
    return reasons.get(reason) or words.with_labels(reason)


def _analyses_table(
    described: TrialDescribed, names: Sequence[str], results: Sequence[Result]
) -> TableBlock:
    """A column that would be all noughts is left out."""
    counts = [rows_of(result) for result in results]
    unused = "With a gap in a variable"
    if any(_keeps_a_third_back(result) for result in results):
        unused = "With a gap, or kept for the working model"
    cells: dict[str, list[str]] = {"Analysis": list(names)}
    for title, values in (
        ("Randomized", [own.n_randomized for own in counts]),
        ("In another arm", [own.n_in_other_arms for own in counts]),
        ("With no outcome", [own.n_without_outcome for own in counts]),
        (unused, [own.n_unused for own in counts]),
        ("Analysed", [result.n_rows for result in results]),
        ("Participants", [result.n_participants for result in results]),
    ):
        if any(values):
            cells[title] = [f"{value:,}" for value in values]
    right = range(1, len(cells))
    designs = [clusters_and_weights(result, words_of(result.trial)) for result in results]
    if any(designs):
        cells["Clusters and weights"] = [capital(design) or "None" for design in designs]
    content = TextTable.of(list(cells), zip(*cells.values(), strict=True), right)
    note = _other_flows(described, names)
    return TableBlock(content, "The rows that each analysis left out and used.", note, "rows")


def _keeps_a_third_back(result: Result) -> bool:
    return not isinstance(result, Planned) and not result.problem.preset.cross_fitted


def _other_flows(described: TrialDescribed, names: Sequence[str]) -> str:
    """Of the analyses that read the data in another way than the table of the flow shows."""
    words = words_of(described.trial)
    names_by_losses: dict[tuple[tuple[str, int], ...], list[str]] = {}
    for name, flow in zip(names, described.flow_of_each, strict=True):
        if flow.losses != described.flow.losses:
            names_by_losses.setdefault(flow.losses, []).append(f"“{name}”")
    sentences = []
    for losses, own_names in names_by_losses.items():
        subject = f"For {listing(own_names, 12)}"
        if losses and set(losses) < set(described.flow.losses):
            kept = _rows_where(
                words, [loss for loss in described.flow.losses if loss not in losses]
            )
            sentences.append(f"{subject}, the randomized rows also include {kept}.")
        elif losses:
            steps = _rows_where(words, losses)
            sentences.append(f"{subject}, the rows left out beforehand were {steps}.")
        else:
            sentences.append(f"{subject}, no row was left out beforehand.")
    return " ".join(sentences)


def _rows_where(words: Words, losses: Sequence[tuple[str, int]]) -> str:
    return listing((f"{count:,} where {_labelled(words, reason)}" for reason, count in losses), 12)
