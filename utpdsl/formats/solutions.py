"""Reads and writes solutions, in the format that the file's suffix names."""

from __future__ import annotations

from pathlib import Path

from flattener.model import Model
from flattener.solution import Solution
from grammar.diagnostic import error, listing
from grammar.text import read_source
from utpdsl.formats.solution_json import dumps, read_solution_json
from utpdsl.result import Result

SUFFIXES = (".json", ".txt")


def read_solution(model: Model, path: Path, lenient: bool = False) -> Solution:
    """With `lenient`, what the model no longer has is left out; else it is an error."""
    return read_solution_json(model, read_source(path), lenient)


def check_suffix(path: Path) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise error(f'cannot tell the format of "{path}"', hint=f"the suffixes are {listing(SUFFIXES, 12)}")


def render(result: Result, path: Path) -> str | bytes | None:
    """The content of the file; None if its format needs a solution and there is none."""
    check_suffix(path)
    return dumps(result.to_json()) if path.suffix.lower() == ".json" else f"{result}\n"
