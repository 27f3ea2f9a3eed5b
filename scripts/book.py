#!/usr/bin/env python3
"""The preprocessor of book.toml: gives each file that the manual links to outside docs/ a page.

In the repository, such a link opens the file. A book has only its own pages, so there the file
becomes one, under the first page that links to it.
"""

import json
import re
import sys
from pathlib import Path
from typing import Any

LINK = re.compile(r"\]\(\.\./([^)]+)\)")
LANGUAGES = {".toml": "toml", ".rs": "rust,noplayground", ".py": "python"}

Item = dict[str, Any]


def page(root: Path, file: str, parent: Item) -> Item:
    text = (root / file).read_text(encoding="utf-8")
    language = LANGUAGES.get(Path(file).suffix, "text")
    chapter = {
        "name": Path(file).name,
        "content": f"# {file}\n\n```{language}\n{text}```\n",
        "number": [*parent["number"], len(parent["sub_items"]) + 1],
        "sub_items": [],
        "path": f"files/{file}.md",
        "source_path": None,
        "parent_names": [*parent["parent_names"], parent["name"]],
    }
    return {"Chapter": chapter}


def add_files(root: Path, items: list[Item], added: set[str]) -> None:
    for chapter in (item["Chapter"] for item in items if "Chapter" in item):
        add_files(root, chapter["sub_items"], added)
        for file in LINK.findall(chapter["content"]):
            if file not in added:
                added.add(file)
                chapter["sub_items"].append(page(root, file, chapter))
        chapter["content"] = LINK.sub(r"](files/\1.md)", chapter["content"])


def main() -> None:
    # With arguments, mdBook only asks whether a renderer is supported.
    if not sys.argv[1:]:
        context, book = json.load(sys.stdin.buffer)
        add_files(Path(context["root"]), book["items"], set())
        json.dump(book, sys.stdout)


if __name__ == "__main__":
    main()
