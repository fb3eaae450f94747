"""The table `settings` of an instance: its name, periods and rules."""

from dataclasses import replace
from typing import Any

import numpy as np

from hpc_irpb.formats.tables.grids import Key, distinct_rows
from hpc_irpb.formats.tables.table import Columns, Table
from hpc_irpb.formats.text import check_version, keyword, within
from hpc_irpb.problem.instance import STORAGE_LIMITS, Instance
from hpc_irpb.problem.limits import MOST

VERSION = 1
SETTINGS_COLUMNS = Columns(["setting", "value"])

_SETTINGS = ("version", "name", "periods", "backhaul_only_routes", "storage_limit")
_FLAGS = {"true": "true", "yes": "true", "1": "true", "false": "false", "no": "false", "0": "false"}


def read_settings(table: Table) -> dict[str, Any]:
    """The settings that are given, by name."""
    table = replace(table, doubts=None)  # the instance's name is among its values, and may look like any number
    for row in (row for row, cell in enumerate(table.raw("setting")) if keyword(cell) == "version"):
        version = table.only([row]).counts("value", 10**9)[0] + 1
        with within(table.source):
            check_version(version, VERSION)
    keys = [_SETTINGS.index(key) for key in table.words("setting", {key: key for key in _SETTINGS})]
    distinct_rows(table, [Key("setting", np.array(keys), _SETTINGS)])
    settings: dict[str, Any] = {}
    for row, key in enumerate(_SETTINGS[index] for index in keys):
        setting = table.only([row])
        if key == "name":
            settings[key] = setting.texts("value")[0]
        elif key == "periods":
            settings[key] = int(setting.counts("value", MOST["periods"])[0]) + 1
        elif key == "backhaul_only_routes":
            settings[key] = setting.words("value", _FLAGS) == ["true"]
        elif key == "storage_limit":
            settings[key] = setting.words("value", {rule: rule for rule in STORAGE_LIMITS})[0]
    return settings


def settings_rows(instance: Instance) -> list[tuple[str, str | int]]:
    """The table to write, with its header."""
    return [
        ("setting", "value"),
        ("version", VERSION),
        ("name", instance.name),
        ("periods", instance.periods),
        ("backhaul_only_routes", "true" if instance.backhaul_only_routes else "false"),
        ("storage_limit", instance.storage_limit),
    ]
