import si_core as si
from si_core.checks import CHECKS, possible
from si_core.project.report_numbers import gather
from si_core.report.blocks import Heading, Paragraph, Plot, TableBlock
from si_core.report.check_blocks import check_supplement, verdict_blocks
from si_core.report.exports import tables_of


def exported_tables(project):
    return tables_of(gather(project))


def with_all_checks(trial, moderators, repeats=10, **settings):
    project = si.Project(trial)
    result = project.analyze(moderators, **settings)
    for name in possible(result):
        size = CHECKS[name].size
        project.check(name, **({size: repeats} if size else {}))
    return project


def all_words(project):
    """All that a report says of the checks, the figures' titles and hovers included."""
    report = gather(project)
    parts = []
    for block in (*verdict_blocks(report), *check_supplement(report)):
        if isinstance(block, Heading | Paragraph):
            parts.append(block.text)
        elif isinstance(block, TableBlock):
            parts += [block.caption, *block.content.header, block.note]
        elif isinstance(block, Plot):
            parts += [block.caption, *_shown_strings(block.plotly)]
    return "\n".join(parts)


def _shown_strings(part, is_shown=False):
    if isinstance(part, dict):
        for key, value in part.items():
            yield from _shown_strings(value, key in ("text", "name", "title"))
    elif isinstance(part, list | tuple):
        for value in part:
            yield from _shown_strings(value, is_shown)
    elif isinstance(part, str) and is_shown:
        yield part
