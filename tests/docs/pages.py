"""The manual's pages, and the code blocks in them."""

import re
import shlex
from itertools import dropwhile
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
README = ROOT / "README.md"
PAGES = {path.name: path for path in [README, *sorted((ROOT / "docs").glob("*.md"))]}

_FENCED = re.compile(r"^(<!-- not run: [^\n]+ -->\n)? *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)


class Block(NamedTuple):
    language: str
    code: str
    runs: bool


def blocks(page):
    found = _FENCED.findall(page.read_text())
    return [Block(language, code, not mark) for mark, language, code in found if language in ("sh", "python")]


def prose(page):
    return _FENCED.sub("", page.read_text())


def commands(code):
    """Each command's words, without leading variables or the program's folder."""
    for line in code.replace("\\\n", " ").splitlines():
        words = list(dropwhile(re.compile(r"\w+=").match, shlex.split(line, comments=True)))
        if words:
            yield [Path(words[0]).name, *words[1:]]
