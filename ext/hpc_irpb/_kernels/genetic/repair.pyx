"""Repairs one period's row: relieves overloaded vehicles, and puts linehauls first. It never looks at prices.

Repair only changes which leg each place of the row belongs to, and the row is sorted by leg at the end.
"""

from libc.math cimport INFINITY
from libc.string cimport memcpy, memset

from hpc_irpb._kernels.genetic.encoding cimport BACKHAUL, DIVIDER, KINDS, LINEHAUL
from hpc_irpb._kernels.genetic.schedule cimport Stop, slack


cdef Row* new_row(Inventory inventory, Arena arena) except NULL:
    cdef const Model* model = inventory.model
    cdef Row* row = <Row*>arena.take(1, sizeof(Row))
    cdef int width = inventory.width, legs = KINDS * model.vehicles, gene, leg
    row.model, row.width, row.legs = model, width, legs
    row.schedules, row.threshold = inventory.current, inventory.store.threshold
    row.kind, row.terms = <unsigned char*>arena.take(width, 1), <Terms*>arena.take(width, sizeof(Terms))
    row.leg, row.members = <int*>arena.take(width, sizeof(int)), <int*>arena.take(width, sizeof(int))
    row.size, row.stops = <int*>arena.take(legs, sizeof(int)), <int*>arena.take(legs, sizeof(int))
    row.room, row.excess = <double*>arena.take(legs, sizeof(double)), <double*>arena.take(legs, sizeof(double))
    row.empty_room, row.unsorted = <double*>arena.take(legs, sizeof(double)), <int*>arena.take(width, sizeof(int))
    for gene in range(width):
        row.kind[gene] = DIVIDER if gene >= model.customers else LINEHAUL if model.linehaul[gene] else BACKHAUL
    for leg in range(legs):
        row.empty_room[leg] = model.capacity[leg // KINDS] - model.gamma * row.threshold
    return row


cdef void repair_legs(Row* row) noexcept nogil:
    """Do all but the sorting."""
    split_into_legs(row)
    row.overload = 0 if relieve_by_moves(row) else relieve_by_swaps(row)
    row.lone_backhauls = 0 if row.model.backhaul_only_routes else mend_backhaul_routes(row)


cdef inline void split_into_legs(Row* row) noexcept nogil:
    cdef int place, gene, kind, leg, first_leg = 0, width = row.width
    memcpy(row.room, row.empty_room, row.legs * sizeof(double))
    memset(row.size, 0, row.legs * sizeof(int))
    for place in range(width):
        gene = row.genes[place]
        kind = row.kind[gene]
        leg = first_leg + kind
        row.leg[place], row.unsorted[place] = leg, gene
        row.room[leg] -= row.load[gene]
        row.size[leg] += 1
        first_leg += KINDS * (kind == DIVIDER)


cdef void sort_by_leg(Row* row) noexcept nogil:
    """Rewrite the row leg by leg. Dividers are numbered in order, so that equal plans have equal rows."""
    cdef int* next_place = row.size
    cdef int place, leg, size, vehicle, filled = 0, width = row.width, legs = row.legs
    for leg in range(legs):
        size = row.size[leg]
        next_place[leg] = filled
        filled += size
    for place in range(width):
        leg = row.leg[place]
        filled = next_place[leg]
        next_place[leg] = filled + 1
        row.genes[filled] = row.unsorted[place]
    row.end[row.model.vehicles - 1] = width
    for vehicle in range(row.model.vehicles - 1):
        row.end[vehicle] = place = next_place[KINDS * vehicle + BACKHAUL]
        row.genes[place] = row.model.customers + vehicle


cdef int find_stops(Row* row, int leg, int first, int end) noexcept nogil:
    """List in `members` the places, from `first` up to `end`, where this leg stops."""
    cdef int place, count = 0
    for place in range(first, end):
        row.members[count] = place
        count += (row.leg[place] == leg) & row.stopping[row.genes[place]]
    return count


cdef inline double leg_margin(Terms* terms, int count, double gamma) noexcept nogil:
    """The margin of `budget` over several falling lists of terms."""
    cdef double margin = 0
    cdef int place, best
    while count and gamma > 0:
        best = 0
        for place in range(1, count):
            best = place if terms[place].next[0] > terms[best].next[0] else best
        margin += terms[best].next[0] * min(1.0, gamma)
        gamma -= 1
        terms[best].next += 1
        if terms[best].next == terms[best].end:
            count -= 1
            terms[best] = terms[count]
    return margin


cdef inline double overload(Row* row, int leg, int count) noexcept nogil:
    """By how much the leg with these `members` is too heavy, with its exact margin."""
    cdef const Schedule* schedule
    cdef const Stop* stop
    cdef double weight = 0
    cdef int member
    if not row.model.has_margins:
        return -row.room[leg]
    for member in range(count):
        schedule = row.schedules[row.genes[row.members[member]]]
        stop = &schedule.stops[row.period]
        weight += stop.weight
        row.terms[member] = Terms(schedule.terms + stop.first_term, schedule.terms + stop.first_term + stop.term_count)
    weight -= row.model.capacity[leg // KINDS]
    return weight + leg_margin(row.terms, count, row.model.gamma)


cdef inline bint surely_overloaded(const Row* row, int leg, int count) noexcept nogil:
    """A quick test that spares most exact margins: a margin is at least gamma times the mean of the large terms."""
    cdef const Stop* stop
    cdef double weight = 0, large_sum = 0, large_terms = 0
    cdef int member
    if not row.model.has_margins:
        return False
    for member in range(count):
        stop = &row.schedules[row.genes[row.members[member]]].stops[row.period]
        weight += stop.weight
        large_sum += stop.load - stop.weight + stop.large_terms * row.threshold
        large_terms += stop.large_terms
    if large_terms > row.model.gamma:
        large_sum *= row.model.gamma / large_terms
    return weight + large_sum > row.model.capacity[leg // KINDS] + slack()


cdef inline void move(Row* row, int place, int leg) noexcept nogil:
    cdef double load = row.load[row.genes[place]]
    cdef int old_leg = row.leg[place]
    row.room[old_leg] += load
    row.size[old_leg] -= 1
    row.room[leg] -= load
    row.size[leg] += 1
    row.leg[place] = leg


cdef inline bint move_to_best_fit(Row* row, int place) noexcept nogil:
    """Move a stop to the fullest leg that has room for it, if there is one. Its own leg must have none."""
    cdef double load = row.load[row.genes[place]] - slack(), least = INFINITY, room
    cdef int vehicle, leg, best = -1, kind = row.kind[row.genes[place]]
    for vehicle in range(row.model.vehicles):
        leg = KINDS * vehicle + kind
        room = row.room[leg] if row.room[leg] >= load else INFINITY
        best = leg if room < least else best
        least = min(room, least)
    if best >= 0:
        move(row, place, best)
    return best >= 0


cdef inline bint swap_for_lighter(Row* row, int leg) noexcept nogil:
    """Make the swap of two stops that relieves an overloaded leg most, and overloads no other."""
    cdef int count = find_stops(row, leg, 0, row.width), other, member, given = -1, taken = -1
    cdef double best = slack(), gain, room
    for other in range(row.width):
        room = row.room[row.leg[other]] + slack()
        if room <= best or row.kind[row.genes[other]] != leg % KINDS or not row.stopping[row.genes[other]]:
            continue
        for member in range(count):
            gain = row.load[row.genes[row.members[member]]] - row.load[row.genes[other]]
            if best < gain <= room:
                best, given, taken = gain, row.members[member], other
        if best >= -row.room[leg]:
            break
    if given >= 0:
        move(row, given, row.leg[taken])
        move(row, taken, leg)
    return given >= 0


cdef inline bint fleet_has_room(const Row* row, int kind) noexcept nogil:
    cdef double room = 0
    cdef int vehicle
    for vehicle in range(row.model.vehicles):
        room += row.room[KINDS * vehicle + kind]
    return room >= -slack()


cdef inline bint relocate_stops(Row* row, int leg, int first, int end) noexcept nogil:
    """Move stops off a leg that may be overloaded, the last one first. Returns whether it is within its capacity."""
    cdef int count = find_stops(row, leg, first, end), member
    if not surely_overloaded(row, leg, count) and overload(row, leg, count) <= slack():
        return True
    for member in range(count - 1, -1, -1):
        if move_to_best_fit(row, row.members[member]) and row.room[leg] >= -slack():
            return True
    return False


cdef inline bint relieve_by_moves(Row* row) noexcept nogil:
    """Returns whether that was enough."""
    cdef int vehicle, leg, first = 0, end = -1
    cdef bint relieved = True
    for vehicle in range(row.model.vehicles):
        end += 1 + row.size[KINDS * vehicle + LINEHAUL] + row.size[KINDS * vehicle + BACKHAUL]
        row.end[vehicle] = end
    for vehicle in range(row.model.vehicles):
        for leg in range(KINDS * vehicle, KINDS * vehicle + DIVIDER):
            # A leg without room has taken in no stops, so all of its own are still in the vehicle's segment.
            if row.room[leg] < -slack():
                relieved &= relocate_stops(row, leg, first, row.end[vehicle])
        first = row.end[vehicle]
    return relieved


cdef inline double relieve_by_swaps(Row* row) noexcept nogil:
    """Returns the overload that is left, and notes it for each leg."""
    cdef int kind, vehicle, leg
    cdef double left = 0
    cdef bint hopeful
    memset(row.excess, 0, row.legs * sizeof(double))
    for kind in range(DIVIDER):
        hopeful = fleet_has_room(row, kind)
        for vehicle in range(row.model.vehicles):
            leg = KINDS * vehicle + kind
            while row.room[leg] < -slack() and not relocate_stops(row, leg, 0, row.width):
                if not (hopeful and swap_for_lighter(row, leg)):
                    row.excess[leg] = overload(row, leg, find_stops(row, leg, 0, row.width))
                    row.excess[leg] *= row.excess[leg] > slack()
                    left += row.excess[leg]
                    break
    return left


cdef inline void count_stops(Row* row) noexcept nogil:
    cdef int place
    memset(row.stops, 0, row.legs * sizeof(int))
    for place in range(row.width):
        row.stops[row.leg[place]] += row.stopping[row.genes[place]]


cdef inline bint borrow_linehaul(Row* row, int leg) noexcept nogil:
    """Give this empty delivery leg a stop from a route that can spare one."""
    cdef int place, gene, lender
    for place in range(row.width):
        gene, lender = row.genes[place], row.leg[place]
        if row.kind[gene] != LINEHAUL or not row.stopping[gene] or row.load[gene] > row.room[leg] + slack():
            continue
        if row.stops[lender] > 1 or row.stops[lender + BACKHAUL] == 0:
            move(row, place, leg)
            row.stops[lender] -= 1
            row.stops[leg] += 1
            return True
    return False


cdef inline double mend_backhaul_routes(Row* row) noexcept nogil:
    """Mend routes of backhauls alone, by moving their stops or adding a linehaul. Returns how many stops are left."""
    cdef int vehicle, leg, place, left = 0
    count_stops(row)
    for vehicle in range(row.model.vehicles):
        leg = KINDS * vehicle + LINEHAUL
        if row.stops[leg] == 0:
            row.room[leg + BACKHAUL] = -INFINITY
    for place in range(row.width):
        if row.stopping[row.genes[place]] and row.room[row.leg[place]] == -INFINITY:
            move_to_best_fit(row, place)
    count_stops(row)
    for vehicle in range(row.model.vehicles):
        leg = KINDS * vehicle + LINEHAUL
        if row.stops[leg] == 0 and row.stops[leg + BACKHAUL] and not borrow_linehaul(row, leg):
            left += row.stops[leg + BACKHAUL]
    return left
