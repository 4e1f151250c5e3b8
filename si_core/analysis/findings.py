"""What one draw found: the method that speaks for it, and the terms with a clear direction."""

from collections.abc import Collection

from si_core.analysis.methods import METHODS
from si_core.analysis.methods.base import Method
from si_core.analysis.result import Analysis
from si_core.analysis.tabulation import Interval
from si_core.design.terms import Term


def main_method(result: Analysis) -> Method:
    return leading_method(result.methods)


def leading_method(names: Collection[str]) -> Method:
    """The first of these methods that is valid after selection, or else the first."""
    methods = [method for name, method in METHODS.items() if name in names]
    for method in methods:
        if method.valid:
            return method
    return methods[0]


def main_rows(result: Analysis) -> list[Interval]:
    """The terms that the main method selected."""
    name = main_method(result).name
    return [row for row in result.rows if row.method == name]


def findings_of(result: Analysis) -> list[Interval]:
    """Those of them that have a clear direction, the strongest first."""
    return sorted((row for row in main_rows(result) if row.clear), key=lambda row: row.p_value)


def finding_terms(result: Analysis) -> list[Term]:
    return [result.problem.candidates.named[row.term] for row in findings_of(result)]
