"""VRPLIB files of routing with backhauls: one period, one product, no stock and no risk."""

import math
from collections.abc import Callable
from itertools import repeat

import numpy as np

from hpc_irpb.arrays import Bools, Floats
from hpc_irpb.errors import InputError
from hpc_irpb.formats.benchmarks.tokens import Token
from hpc_irpb.formats.benchmarks.vrplib_sections import Sections
from hpc_irpb.formats.distances import round_half_up, straight_lines
from hpc_irpb.formats.values import FINITE
from hpc_irpb.problem.fields import AMOUNT, POSITIVE, SIGNED
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.limits import MOST, check_size

_ROUNDINGS: dict[str, Callable[[Floats], Floats]] = {
    "EXACT_2D": np.asarray,
    "EUC_2D": round_half_up,
    "CEIL_2D": np.ceil,
    "FLOOR_2D": np.floor,
}
_TRIANGLES = [f"{half}{diag}_{by}" for half in ("LOWER", "UPPER") for diag in ("", "_DIAG") for by in ("ROW", "COL")]
_OTHER_PROBLEMS = {  # TYPE is often wrong, so it counts only where nothing else in a file would show the difference
    "OVRP": "open routes",
    "SDVRP": "split deliveries",
    "VRPMB": "pickups between deliveries",
    "VRPMPD": "pickups between deliveries",
    "VRPSPD": "stops that both deliver and collect",
}
_TOKEN_LOAD = 2**-15  # well above the tolerance, and below 1 for the most customers together
_SPARE_VEHICLES = 20


def parse_instance(text: str, name: str) -> Instance:
    """The instance in the text of a `.vrp` or `.vrpb` file. Customers are named by their node numbers."""
    file = Sections(text)
    if (kind := file.keys.get("TYPE")) and kind.text.upper() in _OTHER_PROBLEMS:
        kind.refuse("TYPE", f"but the model has no {_OTHER_PROBLEMS[kind.text.upper()]}")
    count = file.key("DIMENSION").whole("DIMENSION", 2, MOST["customers"] + 1)
    depot = _depot(file, count)
    nodes = [depot, *(node for node in range(count) if node != depot)]
    amounts, backhaul = _amounts(file, count, depot)
    capacity = file.key("CAPACITY").number("CAPACITY", POSITIVE)
    linehaul = ~backhaul[nodes[1:]]
    demand, capacity = _with_every_visit_needed(amounts[nodes[1:]], capacity, nodes[1:])
    vehicles = _fleet(file, max(demand[linehaul].sum(), demand[~linehaul].sum()), capacity, int(linehaul.sum()))
    check_size(customers=count - 1, products=1, vehicles=vehicles, periods=1)
    coordinates = _coordinates(file, count)
    return Instance(
        name=file.keys.get("NAME", Token(0, "")).text or name,
        products=("goods",),
        weight=np.ones(1),
        customers=tuple(str(node + 1) for node in nodes[1:]),
        linehaul=linehaul,
        storage=np.zeros(count - 1),
        initial_stock=np.zeros((count - 1, 1)),
        holding_cost=np.zeros((count - 1, 1)),
        demand=demand[None, :, None],
        vehicles=tuple(f"V{number}" for number in range(1, vehicles + 1)),
        capacity=np.full(vehicles, capacity),
        fixed_cost=np.zeros((1, vehicles)),
        distance_cost=np.ones((1, vehicles)),
        distance=_distances(file, count, coordinates)[np.ix_(nodes, nodes)],
        risk=np.zeros((1, 1, count, count)),
        backhaul_only_routes=False,
        coordinates=None if coordinates is None else coordinates[nodes],
    )


def _depot(file: Sections, count: int) -> int:
    depots = file.listed("DEPOT_SECTION", count) if "DEPOT_SECTION" in file.sections else [0]
    if len(depots) != 1:
        raise InputError(f"DEPOT_SECTION has {len(depots)} depots, but the model has exactly one")
    return depots[0]


def _amounts(file: Sections, count: int, depot: int) -> tuple[Floats, Bools]:
    """What each node gets or gives, and whether it is a backhaul."""
    tokens = [token for (token,) in file.by_node("DEMAND_SECTION", count, "demand")]
    amounts = np.array([token.number("the demand") for token in tokens])
    backhaul = np.zeros(count, dtype=np.bool_)
    if file.sections.get("BACKHAUL_SECTION") and file.is_list("BACKHAUL_SECTION"):  # the dialect of LKH
        backhaul[file.listed("BACKHAUL_SECTION", count)] = True
    elif "BACKHAUL_SECTION" in file.sections:  # the dialect of PyVRP
        for node, (token,) in enumerate(file.by_node("BACKHAUL_SECTION", count, "pickup (or nodes that end in -1)")):
            if pickup := token.number("the pickup"):
                if amounts[node]:
                    why = "beside a demand, but the model has no stops that both deliver and collect"
                    token.refuse(f"the pickup of node {node + 1}", why)
                amounts[node], backhaul[node], tokens[node] = pickup, True, token
    if amounts[depot]:
        tokens[depot].refuse("the depot's own amount", "expected 0")
    if backhaul[depot]:
        raise InputError(f"BACKHAUL_SECTION has node {depot + 1}, which is the depot, expected customers only")
    return amounts, backhaul


def _with_every_visit_needed(demand: Floats, capacity: float, nodes: list[int]) -> tuple[Floats, float]:
    """VRPLIB visits every customer, and the model only those with a demand. So a demand of 0 becomes a token load.

    The capacity grows by all of those together. Among whole numbers, that lets no other load fit.
    """
    idle = demand == 0
    if idle.any() and (capacity % 1 or (demand % 1).any()):
        raise InputError(
            f"node {nodes[idle.argmax()] + 1} has a demand of 0, but the model has no visits without a demand "
            "unless all amounts are whole numbers"
        )
    return np.where(idle, _TOKEN_LOAD, demand), capacity + _TOKEN_LOAD * int(idle.sum())


def _fleet(file: Sections, load: float, capacity: float, linehauls: int) -> int:
    """The stated number of vehicles, or else enough of them for `load`, the greater of all deliveries and pickups."""
    if "VEHICLES" in file.keys:
        return file.key("VEHICLES").whole("VEHICLES", 1, MOST["vehicles"])
    most = max(1, linehauls)  # every route has a linehaul
    if file.key("EDGE_WEIGHT_TYPE").text.upper() == "EXPLICIT":  # without the triangle inequality, each might pay
        return most
    # Filling one vehicle after another, in any order, leaves every two in a row more than one vehicle full.
    full_loads = math.ceil(min(load, most * capacity) / capacity)
    return min(most, 2 * full_loads + _SPARE_VEHICLES)


def _coordinates(file: Sections, count: int) -> Floats | None:
    for section in ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION"):
        if section in file.sections:
            points = file.by_node(section, count, "x", "y")
            return np.array([[x.number("x", SIGNED), y.number("y", SIGNED)] for x, y in points])
    return None


def _distances(file: Sections, count: int, coordinates: Floats | None) -> Floats:
    kind = file.word("EDGE_WEIGHT_TYPE", [*_ROUNDINGS, "EXPLICIT"])
    if kind == "EXPLICIT":
        return _matrix(file, count)
    if "EDGE_WEIGHT_SECTION" in file.sections:
        file.key("EDGE_WEIGHT_TYPE").refuse("EDGE_WEIGHT_TYPE", "expected EXPLICIT, as there is an EDGE_WEIGHT_SECTION")
    if coordinates is None or "NODE_COORD_SECTION" not in file.sections:
        raise InputError(f"has no NODE_COORD_SECTION, expected one for {kind}")
    return _ROUNDINGS[kind](straight_lines(coordinates))


def _matrix(file: Sections, count: int) -> Floats:
    layout = file.word("EDGE_WEIGHT_FORMAT", ["FULL_MATRIX", *_TRIANGLES])
    lines = file.lines("EDGE_WEIGHT_SECTION")
    lower, diagonal = ("LOWER" in layout) == ("ROW" in layout), "DIAG" in layout  # as read by rows
    expected = count * (count + (1 if diagonal else -1)) // 2 if layout in _TRIANGLES else count**2
    if (given := sum(len(line.text.split()) for line in lines)) != expected:
        raise InputError(f"EDGE_WEIGHT_SECTION has {given:,} numbers, expected {expected:,} for a {layout} of {count}")
    triangle = np.tri(count, k=0 if diagonal else -1, dtype=np.bool_)
    listed = (triangle if lower else triangle.T) if layout in _TRIANGLES else np.ones_like(triangle)
    # A diagonal holds whatever told the file's own solver not to stay in one place.
    ranges = (FINITE if on_diagonal else AMOUNT for on_diagonal in np.eye(count, dtype=np.bool_)[listed])
    tokens = (token for line in lines for token in line.tokens())
    matrix = np.zeros((count, count))
    matrix[listed] = np.fromiter(map(Token.number, tokens, repeat("a distance"), ranges), np.float64, expected)
    np.fill_diagonal(matrix, 0)
    return matrix + matrix.T if layout in _TRIANGLES else matrix
