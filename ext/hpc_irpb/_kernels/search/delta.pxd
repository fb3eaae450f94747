# What a change of routes is likely to bring, known before the draft is touched. It only spares `appraise` the moves
# that have no chance, so it may leave a rule out, and must err on the hopeful side.

from hpc_irpb._kernels.common.model cimport Price
from hpc_irpb._kernels.search.solution cimport Draft, Route, Totals, order_fault


# Each member is a change.
cdef struct Outlook:
    double cost, risk  # of the routes
    double overload, fault
    double carrying  # a guess from the legs' prices, for a walk that adjusts its quantities


cdef inline Price price_of_arc(Draft draft, const Route* route, int origin, int target) noexcept nogil:
    """Between two nodes. From the depot to itself, it is the fixed cost that an unused vehicle saves."""
    cdef int slot = route.period * draft.model.vehicles + route.vehicle, arc = origin * draft.model.nodes + target
    if origin == target:
        return Price(-draft.model.fixed_cost[slot], 0)
    return Price(
        draft.model.distance_cost[slot] * draft.model.distance[arc], route.risk[arc] if draft.weights.risk else 0
    )


cdef inline void foresee_loads(
    Draft draft, Outlook* outlook, const Route* route, const double* added, int linehauls, int count
) noexcept nogil:
    """Count in a route whose two legs take on these further weights, and which is left with these stops."""
    cdef int leg
    cdef double excess
    outlook.overload -= route.overload
    outlook.fault += order_fault(draft, linehauls, count) - route.fault
    for leg in range(2):
        excess = max(0.0, route.legs[leg].load + added[leg] - draft.model.capacity[route.vehicle])
        outlook.overload += excess
        outlook.carrying += route.legs[leg].price * added[leg]
        if route.legs[leg].price == 0:
            outlook.carrying += max(0.0, draft.spans.least_rate) * excess


cdef inline bint beats_outlook(Draft draft, const Outlook* outlook) noexcept nogil:
    """Whether a move that has been reviewed, with its quantities as they were, is in any way better than it looked."""
    cdef const Totals* old = &draft.old_totals
    return (
        draft.totals.cost - old.cost < outlook.cost - 1e-9 * (1 + old.cost)
        or (draft.weights.risk != 0 and draft.totals.risk - old.risk < outlook.risk - 1e-9 * (1 + old.risk))
        or draft.totals.fault - old.fault < outlook.fault - 1e-6
        or draft.totals.overload - old.overload < outlook.overload - 1e-6
    )
