"""Markdown that MkDocs and a git host show alike."""

import html
import inspect
import re
from collections.abc import Iterable, Sequence


def anchor(heading: str) -> str:
    """Return the anchor of a heading."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def link(heading: str, page: str = "") -> str:
    """Return a link to a heading, in its own words."""
    return f"[{heading}]({page}#{anchor(heading)})"


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return a table, or nothing if it has no rows."""
    lines = [f"| {' | '.join(map(_cell, row))} |" for row in rows]
    head = [f"| {' | '.join(headings)} |", "|---" * len(headings) + "|"]
    return "\n".join(head + lines) if lines else ""


def paragraphs(docstring: str | None) -> str:
    """Return a docstring with its doctest as a block of code."""
    text = inspect.cleandoc(docstring or "")
    return re.sub(r"(?m)^>>> .+(\n.+)*", r"```pycon\n\g<0>\n```", text)


def _cell(text: str) -> str:
    """The two dialects escape a bar in code differently, so it becomes an entity."""

    def code(match: re.Match[str]) -> str:
        return f"<code>{html.escape(match[1])}</code>" if "|" in match[1] else match[0]

    return re.sub(r"`([^`]+)`", code, " ".join(text.split())).replace("|", "&#124;")
