"""MOICA's empires. `ruler` is each country's imperialist, and an imperialist rules itself.

A country's cost is its fitness in the ranking by front and crowding.
"""

from libc.stdint cimport uint64_t

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.stream cimport draw_uniform


cdef struct Empire:
    int imperialist, colonies, weakest_colony
    double cost


cpdef exchange_positions(int[::1] ruler, const double[::1] costs):
    """Let each empire's best country, if it is better than the imperialist, take its place."""
    cdef Arena arena = Arena()
    cdef int count = ruler.shape[0], country
    cdef int* best = <int*>arena.take(count, sizeof(int))
    for country in range(count):
        best[country] = country
    for country in range(count):
        if costs[country] < costs[best[ruler[country]]]:
            best[ruler[country]] = country
    for country in range(count):
        ruler[country] = best[ruler[country]]


cpdef compete(int[::1] ruler, const double[::1] costs, double alpha, uint64_t[::1] stream):
    """The weakest empire loses its weakest colony to a rival drawn by power, and falls if it has none left."""
    cdef Arena arena = Arena()
    cdef int count = ruler.shape[0], empire, weakest = 0
    cdef Empire* empires = <Empire*>arena.take(count, sizeof(Empire))
    cdef int empire_count = list_empires(&ruler[0], &costs[0], count, alpha, empires)
    if empire_count < 2:
        return
    for empire in range(empire_count):
        if empires[empire].cost > empires[weakest].cost:
            weakest = empire
    cdef Empire loser = empires[weakest]
    empires[weakest] = empires[empire_count - 1]
    cdef int winner = draw_by_power(empires, empire_count - 1, loser.cost, &stream[0])
    if loser.colonies:
        ruler[loser.weakest_colony] = winner
    if loser.colonies <= 1:
        ruler[loser.imperialist] = winner


cdef int list_empires(const int* ruler, const double* costs, int count, double alpha, Empire* empires) noexcept nogil:
    """List the empires and their costs. Returns how many there are."""
    cdef Empire* empire
    cdef int country, found = 0
    for country in range(count):
        empire = &empires[ruler[country]]
        if ruler[country] != country:
            if empire.colonies == 0 or costs[country] > costs[empire.weakest_colony]:
                empire.weakest_colony = country
            empire.colonies += 1
            empire.cost += costs[country]
    for country in range(count):
        if ruler[country] == country:
            empire = &empires[found]
            empire[0] = empires[country]
            empire.imperialist = country
            empire.cost = costs[country] + alpha * empire.cost / max(1, empire.colonies)
            found += 1
    return found


cdef int draw_by_power(const Empire* empires, int count, double worst_cost, uint64_t* random) noexcept nogil:
    """An imperialist. An empire's power is how far its cost is below the worst, and never quite 0."""
    cdef double power = 0, ceiling = worst_cost + 1e-6
    cdef int empire
    for empire in range(count):
        power += ceiling - empires[empire].cost
    power *= draw_uniform(random)
    for empire in range(count - 1):
        power -= ceiling - empires[empire].cost
        if power < 0:
            return empires[empire].imperialist
    return empires[count - 1].imperialist
