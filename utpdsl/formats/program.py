"""A .utp file with all that it includes."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from flattener.check import Checked, check
from grammar import limits
from grammar import syntax as s
from grammar.diagnostic import Diagnostic, InputError, Source, Span, error
from grammar.parser import parse
from grammar.text import read_source

Opener = Callable[[Path, Span | None], Source]
"""Gives a file's text; an editor has its own, for files that are not saved yet."""


def read_program(
    source: Source, parameters: Mapping[s.Name, s.Expression] | None = None, opener: Opener = read_source
) -> Checked:
    includes = _Includes(opener, {os.path.realpath(source.name)})
    statements = list(includes.expand(source, 0))
    model, diagnostics, uses = check(statements, Span(source), parameters)
    if includes.incomplete:
        # What the missing file declares is unknown, so every name from it would be an error too.
        diagnostics = []
    return Checked(replace(model, files=tuple(sorted(includes.files))), [*includes.diagnostics, *diagnostics], uses)


class _Includes:
    def __init__(self, opener: Opener, files: set[str]) -> None:
        self.opener, self.files = opener, files
        self.diagnostics: list[Diagnostic] = []
        self.incomplete = False

    def expand(self, source: Source, depth: int) -> Iterator[s.Statement]:
        statements, diagnostics = parse(source)
        self.diagnostics += diagnostics
        for statement in statements:
            if not isinstance(statement, s.Include):
                yield statement
                continue
            try:
                yield from self.include(
                    Path(source.name).parent / statement.path.text.replace("\\", "/"), statement, depth
                )
            except InputError as failure:
                self.diagnostics += failure.diagnostics
                self.incomplete = True

    def include(self, path: Path, statement: s.Include, depth: int) -> Iterator[s.Statement]:
        if (real := os.path.realpath(path)) in self.files:
            return
        if depth >= limits.INCLUDE_DEPTH:
            raise error(f"includes go more than {limits.INCLUDE_DEPTH} deep", statement.span)
        self.files.add(real)
        yield from self.expand(self.opener(path, statement.path.span), depth + 1)
