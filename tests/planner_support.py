"""Three days of a small drinks distributor, with a plan whose every number can be worked out by hand."""

import json

import openpyxl

import hpc_irpb
from hpc_irpb.cli.main import main

DAYS = ["2026-03-02", "2026-03-03", "2026-03-04"]
ARABIC = "مقهى النور"
_PLACES = [0, 30, 45, 60, 15]  # along one road


def week():
    """The instance, as its file has it."""
    pub = {"kind": "linehaul", "holding_cost": 0.1, "service_time": 0.25}
    returns = {"storage": 9, "initial_stock": [0, 0, 2], "holding_cost": 0.2, "demand": [[0, 0, 1]] * 3}
    costs = {"fixed_cost": 20, "distance_cost": 1, "time_cost": 10, "hours": [6, 18]}
    return {
        "version": 2,
        "name": "pubs",
        "periods": 3,
        "period_names": list(DAYS),
        "depot_name": "Brewery",
        "products": [{"name": name, "weight": w, "lot": 1} for name, w in (("keg", 50), ("crate", 10), ("empty", 10))],
        "customers": [
            pub
            | {"name": "P1", "label": "Café Łódź", "address": "1 Mill Lane", "window": [8, 10], "returns": returns}
            | {"max_stock": [6, 4, 0], "safety_stock": [1, 0, 0], "demand": [[1, 1, 0], [1, 1, 0], [1, 0, 0]]},
            pub | {"name": "P2", "label": ARABIC, "storage": 5, "demand": [[0.5, 0, 0]] * 3},
            pub
            | {
                "name": "P3",
                "label": "Red Lion",
                "storage": 8,
                "shortage_cost": 90,
                "demand": [[2, 0, 0]] * 2 + [[3, 0, 0]],
            },
            pub | {"name": "F1", "label": "Farm", "kind": "backhaul", "storage": 5, "demand": [[0, 0, 3]] * 3},
        ],
        "vehicles": [
            costs | {"name": "truck", "capacity": 320, "max_routes": 2, "reload_time": 0.5},
            costs | {"name": "van", "capacity": 150},
        ],
        "speed": 30,
        "coordinates": {"x": _PLACES, "y": [0, 5, 10, 0, -5]},
        "distance": [[abs(a - b) for b in _PLACES] for a in _PLACES],
    }


def week_plan():
    """Monday: two routes of the truck. Tuesday: the van drives past P2. Wednesday: P3 goes short."""

    def route(period, vehicle, *stops):
        keys = ("customer", "quantities", "collected")
        return {"period": period, "vehicle": vehicle, "stops": [dict(zip(keys, stop, strict=False)) for stop in stops]}

    routes = [
        route(1, "truck", ("P1", [4, 2, 0], [0, 0, 3]), ("P2", [2, 0, 0])),
        route(1, "truck", ("P3", [6, 0, 0])),
        route(2, "van", ("P2", [0, 0, 0]), ("F1", [0, 0, 6])),
    ]
    shortfalls = [{"period": 3, "customer": "P3", "quantities": [1, 0, 0]}]
    return {"cost": COST, "risk": 0, "routes": routes, "shortfalls": shortfalls}


# Two shifts, 300 km, 8.25 and 3.5 hours, holding at the customers and at the returns, and one keg short.
COST = 2 * 20 + 300 + 10 * 11.75 + 0.1 * (7 + 3 + 6 + 6) + 0.2 * 3 + 90


def write_week(folder, instance=None, plan=None):
    """The paths of the instance and of its front."""
    instance = instance or week()
    front = {"version": 2, "instance": "pubs", "protection": {"model": "nominal"}, "plans": [plan or week_plan()]}
    front |= {"products": ["keg", "crate", "empty"], "period_names": DAYS}
    for name, content in (("pubs.json", instance), ("pubs.front.json", front)):
        (folder / name).write_text(json.dumps(content))
    return folder / "pubs.json", folder / "pubs.front.json"


def read_week(folder, instance=None):
    """The instance and its front."""
    path, front = write_week(folder, instance)
    return hpc_irpb.read(path), front


def run(*words):
    """A command's exit code."""
    return main(list(map(str, words)))


def sheet_values(path, title):
    return list(openpyxl.load_workbook(path)[title].values)
