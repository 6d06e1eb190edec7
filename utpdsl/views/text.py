"""Results and verdicts as plain text."""

from flattener.verify import Verdict
from utpdsl.result import Result


def describe(result: Result) -> str:
    lines = [f"{name} = {value}" for name, value in result.values.items()]
    return "\n".join([*lines, *map(str, result.sessions), *result.notes, result.status])


def describe_verdict(verdict: Verdict) -> str:
    lines = [f"{one.file}:{one.line}: {one.rule}: {one.message}" for one in verdict.broken]
    return "\n".join([*lines, "valid" if verdict.valid else "not valid"])
