"""What a program can rely on: the public names with their arguments and members, and the commands with their flags."""

import argparse
import dataclasses
import importlib
import inspect
import json

from hpc_irpb.cli import main

MODULES = ("hpc_irpb", "hpc_irpb.algorithms.pymoo_adapter", "irpb_analysis", "irpb_analysis.figures")
ALGORITHMS = ("nsga2", "moica", "hybrid", "exact")


def _arguments(function):
    described = {}
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        plain = isinstance(argument.default, bool | int | float | str | None)
        described[argument.name] = {
            "place": None if argument.kind in (argument.KEYWORD_ONLY, argument.VAR_KEYWORD) else place,
            "required": argument.default is argument.empty and argument.kind < argument.VAR_KEYWORD,
            **({"default": argument.default} if plain else {}),
        }
    return described


def _described(name, value):
    if inspect.isclass(value):
        yield name, {} if issubclass(value, Exception) else _arguments(value)
        fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
        own = [member for base in value.__mro__ if base.__module__.startswith(MODULES) for member in vars(base)]
        for member in {*fields, *own}:
            if not member.startswith("_"):
                yield from _described(f"{name}.{member}", getattr(value, member, None))
    else:
        yield name, _arguments(value) if inspect.isroutine(value) and callable(value) else {}


def _flags(command):
    parser = main._parser([command])
    (commands,) = (action for action in parser._actions if isinstance(action, argparse._SubParsersAction))
    actions = commands.choices[command]._actions
    positional = [action for action in actions if not action.option_strings]
    flags = {flag: {"required": action.required} for action in actions for flag in action.option_strings}
    return flags | {f"argument {place}": {"required": action.required} for place, action in enumerate(positional, 1)}


def interface():
    """For each name, its arguments."""
    from hpc_irpb.algorithms.registry import load_algorithm

    names = {f"hpc-irpb {command}": _flags(command) for command in main.COMMANDS}
    for algorithm in ALGORITHMS:
        names[f"algorithm {algorithm}"] = {name: {"required": False} for name in load_algorithm(algorithm).parameters}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            names.update(_described(f"{module.__name__}.{name}", getattr(module, name)))
    return dict(sorted(names.items()))


if __name__ == "__main__":
    print(
        "{\n" + ",\n".join(f" {json.dumps(name)}: {json.dumps(value)}" for name, value in interface().items()) + "\n}"
    )
