"""The table `settings` of an instance: its periods, what to ignore, and the fields that have one value."""

from dataclasses import replace
from typing import Any

from hpc_irpb.formats.tables.grids import require_once
from hpc_irpb.formats.tables.layout import SETTINGS, VERSION
from hpc_irpb.formats.tables.lists import split_list
from hpc_irpb.formats.tables.table import Table
from hpc_irpb.formats.text import check_version, keyword, within
from hpc_irpb.problem.limits import MOST

_FLAGS = {"true": "true", "yes": "true", "1": "true", "false": "false", "no": "false", "0": "false"}


def read_settings(table: Table) -> dict[str, Any]:
    """The settings that are given, by name."""
    table = replace(table, ambiguities=None)  # the instance's name is among its values, and may look like any number
    for row in (row for row, cell in enumerate(table.raw("setting")) if keyword(cell) == "version"):
        version = table.only([row]).counts("value", 10**9)[0] + 1
        with within(table.source):
            check_version(version, VERSION)
    keys = table.words("setting", {key: key for key in ("version", "periods", "ignore", *SETTINGS)})
    require_once(table, "setting", keys)
    return {key: _value(table.only([row]), key) for row, key in enumerate(keys) if key != "version"}


def _value(row: Table, key: str) -> Any:
    if key == "periods":
        return int(row.counts("value", MOST["periods"])[0]) + 1
    if key == "ignore" or SETTINGS[key].axes:
        return split_list(row.texts("value")[0])
    field = SETTINGS[key]
    if field.kind is float:
        return row.numbers("value", field.allowed).item()
    if field.kind is bool:
        return row.words("value", _FLAGS) == ["true"]
    return (row.words("value", {word: word for word in field.words}) if field.words else row.texts("value"))[0]
