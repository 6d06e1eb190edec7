"""The constraints that the rules yield, as JSON."""

from flattener.catalog.custom import predicate_name
from flattener.model import Model
from flattener.selectors import Selection
from utpdsl.formats.solution_json import dumps


def constraints_to_json(model: Model) -> str:
    selection = Selection(model)
    constraints = [
        {
            "rule": rule.name,
            "predicate": predicate_name(rule.predicate),
            "sessions": [list(map(str, pair.sessions)) for pair in instance.pairs],
        }
        for rule in model.rules
        for instance in selection.instances(rule)
    ]
    return dumps({"constraints": constraints})
