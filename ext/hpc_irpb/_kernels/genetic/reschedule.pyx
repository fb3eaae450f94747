"""Repair's last resort: where no change of routes is enough, change when the goods move.

Each function changes up to `changes` genes for each fault, and returns whether it changed any.
"""

from hpc_irpb._kernels.common.model cimport Model, demand_of
from hpc_irpb._kernels.genetic.encoding cimport SKIP, STOCK, VISIT, schedule_of
from hpc_irpb._kernels.genetic.repair cimport find_stops


cdef bint relieve_row(Row* row, const Encoding* encoding, int* genes, int changes) noexcept nogil:
    cdef bint changed = False
    cdef int leg
    for leg in range(row.legs if row.overload else 0):
        if row.excess[leg] > 0:
            changed |= lighten_leg(row, encoding, genes, leg, changes)
    if row.lone_backhauls:
        # Stop at skipped linehauls, which can lead their routes. Failing that, pick up less, so that they fit others.
        changed |= (
            replace_in_row(row, encoding, genes, True, SKIP, VISIT, changes)
            or replace_in_row(row, encoding, genes, False, VISIT, STOCK, changes)
        )
    return changed


cdef inline bint replace(int* gene, int old, int new) noexcept nogil:
    if gene[0] != old:
        return False
    gene[0] = new
    return True


cdef inline bint add_stop(int* schedule, int periods, int period, bint linehaul) noexcept nogil:
    """Lighten a stop by one more stop: after a delivery, or before a pickup."""
    if linehaul:
        return period + 1 < periods and replace(&schedule[period + 1], SKIP, VISIT)
    return period > 0 and replace(&schedule[period - 1], SKIP, VISIT)


cdef inline bint use_store(int* schedule, int period, bint linehaul) noexcept nogil:
    """Lighten a stop by keeping the store full: before a delivery, or after a pickup."""
    if not linehaul:
        return replace(&schedule[period], VISIT, STOCK) or (period > 0 and replace(&schedule[period - 1], STOCK, VISIT))
    while period > 0 and schedule[period - 1] == STOCK:
        period -= 1
    if period > 0:
        schedule[period - 1] = STOCK
    return period > 0


cdef inline bint lighten_leg(Row* row, const Encoding* encoding, int* genes, int leg, int changes) noexcept nogil:
    cdef int count = find_stops(row, leg, 0, row.width), member, customer, storing, made = 0
    cdef bint linehaul
    cdef int* schedule
    for storing in range(2):
        for member in range(count):
            customer = row.genes[row.members[member]]
            schedule, linehaul = schedule_of(encoding, genes, customer), row.model.linehaul[customer]
            if storing:
                made += use_store(schedule, row.period, linehaul)
            else:
                made += add_stop(schedule, encoding.periods, row.period, linehaul)
            if made == changes:
                return True
        if made:
            break
    return made > 0


cdef inline bint replace_in_row(
    const Row* row, const Encoding* encoding, int* genes, bint linehaul, int old, int new, int changes
) noexcept nogil:
    cdef int place, gene, made = 0
    for place in range(row.width):
        gene = row.genes[place]
        if made < changes and gene < encoding.customers and (row.model.linehaul[gene] != 0) == linehaul:
            made += replace(schedule_of(encoding, genes, gene) + row.period, old, new)
    return made > 0


cdef bint postpone_deliveries(Inventory stock, const Encoding* encoding, int* genes, Deficit deficit) noexcept nogil:
    """Deliver later to linehauls that hold what the depot lacks, until their early stock covers the deficit."""
    cdef const Model* model = stock.model
    cdef Py_ssize_t customer, period
    cdef double early
    cdef bint changed = False
    for customer in range(model.customers):
        early = model.initial_stock[customer * model.products + deficit.product]
        for period in range(deficit.period + 1):
            early += stock.current[customer].quantities[period * model.products + deficit.product]
            early -= demand_of(model, period, customer)[deficit.product]
        if deficit.amount > 0 and model.linehaul[customer] and early > 0:
            if end_interval(schedule_of(encoding, genes, customer), model.periods, deficit.period):
                changed = True
                deficit.amount -= early
    return changed


cdef inline bint end_interval(int* schedule, int periods, int period) noexcept nogil:
    """Change a linehaul's schedule so that its deliveries need last no longer than `period`."""
    cdef int stop = period
    while stop >= 0 and schedule[stop] == SKIP:
        stop -= 1
    if stop < 0:
        return False
    return replace(&schedule[stop], STOCK, VISIT) | add_stop(schedule, periods, period, True)
