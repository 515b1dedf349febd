"""MkDocs hooks: a search that needs no server, and the manual's own kind of code block."""

import json
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig


def on_page_markdown(markdown: str, **_: object) -> str:
    """Show a block that the tests do not run like any other, and put a page's title first."""
    return re.sub(r"\A<!--.*-->", "", markdown).replace("```sh manual\n", "```sh\n")


def on_post_build(config: MkDocsConfig) -> None:
    """Turn the search index into a script, since a page opened from a folder may fetch nothing."""
    index = Path(config.site_dir, "search", "search_index.json")
    entries = json.loads(index.read_text(encoding="utf-8"))["docs"]
    titles = {entry["location"]: entry["title"] for entry in entries}
    sections = [
        entry | {"page": titles[entry["location"].partition("#")[0]]}
        for entry in entries
        if "#" in entry["location"]
    ]
    index.with_name("sections.js").write_text(f"const SECTIONS = {json.dumps(sections)};\n")
    index.unlink()
