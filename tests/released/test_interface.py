"""A program written against a release keeps working."""

import json
from pathlib import Path

import pytest

from tests.released.interface import interface

RELEASES = sorted((Path(__file__).parents[1] / "fixtures").glob("release-*/interface.json"))


def breaks(released, today):
    for name, arguments in released.items():
        if name not in today:
            yield f"{name} is gone"
            continue
        for argument, was in arguments.items():
            now = today[name].get(argument)
            if now is None:
                yield f"{name} has lost {argument}"
            elif was.get("place") not in (None, now.get("place")):
                yield f"{name} has moved {argument}"
            elif "default" in was and repr(was["default"]) != repr(now.get("default")):  # NaN is a default too
                yield f"{name} has another default for {argument}"
        for argument, now in today[name].items():
            if now["required"] and not arguments.get(argument, {}).get("required"):
                yield f"{name} now needs {argument}"


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.parent.name)
def test_every_released_name_argument_and_flag_is_still_there(release):
    assert list(breaks(json.loads(release.read_text()), interface())) == []


def test_each_kind_of_break_is_noticed():
    optional = {"required": False}
    released = {"f": {}, "g": {"a": optional, "b": optional | {"place": 1}, "c": optional | {"default": 1}}}
    today = {"g": {"b": optional | {"place": 0}, "c": optional | {"default": 2}, "d": {"required": True}}}
    assert len(list(breaks(released, today))) == 5
