"""Fronts of packed plans, and the front of all sums of the periods' fronts."""

import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy, memmove

from hpc_irpb._kernels.common.arena cimport Arena

cdef double NOISE = 1e-10  # what running totals may have gathered, as a share of their value


@cython.final
@cython.no_gc_clear
cdef class Archive:
    """Up to `capacity` lists of numbers, none of which another beats in both cost and risk."""

    def __init__(self, int capacity):
        self.arena = Arena()
        self.members, self.capacity = <Member*>self.arena.take(capacity + 1, sizeof(Member)), capacity

    def __dealloc__(self):
        for place in range(self.capacity + 1 if self.members else 0):
            free(self.members[place].numbers)

    def clear(self):
        self.count = 0

    def points(self):
        """[count, 2]: cost and risk, by rising cost."""
        points = np.empty((self.count, 2))
        cdef double[:, ::1] view = points
        cdef int place
        for place in range(self.count):
            view[place, 0], view[place, 1] = self.members[place].cost, self.members[place].risk
        return points

    def plan(self, int place):
        """A copy of the plan at this place."""
        if not 0 <= place < self.count:
            raise IndexError(place)
        return np.frombuffer((<char*>self.members[place].numbers)[: self.members[place].size * sizeof(double)])

    def add(self, double cost, double risk, const double[::1] plan):
        cdef double* slot = self.admit(cost, risk, plan.shape[0])
        if slot and plan.shape[0]:
            memcpy(slot, &plan[0], plan.shape[0] * sizeof(double))

    def add_sums(self, list periods, double holding, const double[::1] quantities, Archive sums, Archive spare):
        """Offer the best ways to take one member from each of `periods`. `sums` and `spare` are working space."""
        cdef const Member* part
        cdef const Member* total
        cdef int period, index, size
        cdef double* slot
        sums.count = 0
        sums.admit(holding, 0, 0)
        for period in range(len(periods)):
            add_period(sums, periods[period], period, spare)
            sums, spare = spare, sums
        for index in range(sums.count):
            total, size = &sums.members[index], quantities.shape[0]
            for period in range(total.size):
                size += (<Archive>periods[period]).members[<int>total.numbers[period]].size
            slot = self.admit(total.cost, total.risk, size)
            for period in range(total.size if slot else 0):
                part = &(<Archive>periods[period]).members[<int>total.numbers[period]]
                memcpy(slot, part.numbers, part.size * sizeof(double))
                slot += part.size
            if slot and quantities.shape[0]:
                memcpy(slot, &quantities[0], quantities.shape[0] * sizeof(double))

    cdef double cost_to_beat(self, double risk) noexcept nogil:
        """A plan of this risk gets in only if it costs less."""
        cdef int middle, low = 0, high = self.count
        risk += NOISE * (1 + risk)
        while low < high:
            middle = (low + high) // 2
            if self.members[middle].risk <= risk:
                high = middle
            else:
                low = middle + 1
        return INFINITY if low == self.count else self.members[low].cost - NOISE * (1 + abs(self.members[low].cost))

    cdef double* admit(self, double cost, double risk, int size) noexcept nogil:
        """Space for the caller to fill with `size` numbers, or null if the point is not kept."""
        cdef Member* members = self.members
        cdef Member* spare = &members[self.count]
        cdef Member member
        cdef void* grown
        cdef int place = 0
        if cost >= self.cost_to_beat(risk):
            return NULL
        if spare.room <= size:
            grown = realloc(spare.numbers, (size + size // 8 + 1) * sizeof(double))
            if grown == NULL:
                return NULL
            spare.numbers, spare.room = <double*>grown, size + size // 8 + 1
        member = Member(cost, risk, spare.numbers, size, spare.room)
        while place < self.count and members[place].cost < cost - NOISE * (1 + abs(cost)):
            place += 1
        memmove(members + place + 1, members + place, (self.count - place) * sizeof(Member))
        members[place] = member
        self.count += 1
        while place + 1 < self.count and members[place + 1].risk >= risk - NOISE * (1 + risk):
            self.drop(place + 1)
        if self.count > self.capacity:
            self.drop(self.least_useful())
            if members[self.count].numbers == member.numbers:
                return NULL
        return member.numbers

    cdef void drop(self, int place) noexcept nogil:
        cdef Member member = self.members[place]
        self.count -= 1
        memmove(self.members + place, self.members + place + 1, (self.count - place) * sizeof(Member))
        self.members[self.count] = member

    cdef int least_useful(self) noexcept nogil:
        """The inner point that adds least hypervolume."""
        cdef const Member* members = self.members
        cdef int place, worst = 1
        cdef double area, least = INFINITY
        for place in range(1, self.count - 1):
            area = (members[place + 1].cost - members[place].cost) * (members[place - 1].risk - members[place].risk)
            if area < least:
                worst, least = place, area
        return worst


cdef void add_period(Archive sums, Archive options, int period, Archive result) noexcept nogil:
    """Extend each member of `sums`, which lists a choice for each earlier period, by each of `options`."""
    cdef int index, option, offset, steps = sums.count
    cdef double* slot
    cdef const Member* first
    cdef const Member* second
    result.count = 0
    # Sums whose two parts lie at like places on their fronts come first: they turn most of the others away cheaply.
    # Those from far apart are all but always beaten, so a long front leaves them out.
    for offset in range(min(steps, max(64, steps // 2))):
        for option in range(options.count):
            index = (option * steps // options.count + (offset + 1) // 2 * (1 if offset % 2 else -1) + steps) % steps
            first, second = &sums.members[index], &options.members[option]
            slot = result.admit(first.cost + second.cost, first.risk + second.risk, period + 1)
            if slot:
                memcpy(slot, first.numbers, period * sizeof(double))
                slot[period] = option
