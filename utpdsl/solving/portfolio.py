"""The default engine."""

from backends import BACKENDS
from backends.base import Events
from flattener.core import Core
from utpdsl.solving.request import Request


def solve(core: Core, request: Request) -> Events:
    return BACKENDS["cpsat"].solve(core, request.options)
