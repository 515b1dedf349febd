"""`python -m tools.manual` writes the generated pages into docs/reference."""

from tools.manual.pages import FOLDER, generated_pages

for name, text in generated_pages().items():
    (FOLDER / name).write_text(text, encoding="utf-8", newline="\n")
