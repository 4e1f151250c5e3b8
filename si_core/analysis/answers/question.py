"""A question about the effect itself, in a form that a project can keep and ask again."""

from typing import Any, NamedTuple

_MAPPINGS = ("cuts", "where", "context")


class Question(NamedTuple):
    """It stands for the call `getattr(result, kind)(**keywords)`."""

    kind: str
    arguments: tuple[tuple[str, Any], ...]

    @classmethod
    def of(cls, kind: str, **keywords: Any) -> "Question":
        """Hashable, and without the keywords that were left out."""
        arguments = []
        for name, value in keywords.items():
            if _is_left_out(name, value):
                continue
            if name in _MAPPINGS:
                value = tuple(value.items())
            arguments.append((name, value))
        return cls(kind, tuple(arguments))

    @property
    def keywords(self) -> dict[str, Any]:
        keywords = {}
        for name, value in self.arguments:
            keywords[name] = dict(value) if name in _MAPPINGS else value
        return keywords

    @property
    def together(self) -> bool:
        return holds_together(self.kind, self.keywords)


def holds_together(kind: str, keywords: dict[str, Any]) -> bool:
    """Whether the answer is an observed estimate, whose interval holds with all of its kind."""
    if kind == "rule":
        return keywords.get("by") is not None
    return bool(keywords.get("together"))


def _is_left_out(name: str, value: Any) -> bool:
    if name in ("cuts", "where", "together"):
        return not value
    return value is None
