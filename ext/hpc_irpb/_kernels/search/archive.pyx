"""Fronts of packed plans, and the front of all sums of the periods' fronts."""

import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy, memmove

from hpc_irpb._kernels.common.arena cimport Arena

cdef double NOISE = 1e-10  # what running totals may have gathered, as a share of their value


@cython.final
cdef class Archive:
    """Up to `capacity` rows of `width` numbers, none of which another beats in both cost and risk."""

    def __init__(self, int capacity, int width):
        self.capacity, self.width, self.arena = capacity, width, Arena()
        self.table = np.empty((capacity + 1, width), np.int32)
        cdef int[:, ::1] slots = self.table
        cdef int slot
        self.slots = &slots[0, 0]
        self.order = <int*>self.arena.take(capacity + 1, sizeof(int))
        self.cost = <double*>self.arena.take(capacity + 1, sizeof(double))
        self.risk = <double*>self.arena.take(capacity + 1, sizeof(double))
        for slot in range(capacity + 1):
            self.order[slot] = slot

    def clear(self):
        self.count = 0

    def points(self):
        """[count, 2]: cost and risk, by rising cost."""
        points = np.empty((self.count, 2))
        cdef double[:, ::1] view = points
        cdef int place
        for place in range(self.count):
            view[place, 0], view[place, 1] = self.cost[place], self.risk[place]
        return points

    def rows(self, places):
        """Copies of the rows at these places."""
        return self.table[np.asarray(<int[:self.capacity + 1]>self.order)[:self.count][places]]

    def extend(self, const double[:, ::1] points, const int[:, ::1] rows):
        cdef int* slot
        cdef Py_ssize_t index
        for index in range(points.shape[0]):
            slot = self.admit(points[index, 0], points[index, 1])
            if slot:
                memcpy(slot, &rows[index, 0], self.width * sizeof(int))

    def add_sums(self, list periods, double holding, Archive sums, Archive spare):
        """Offer the best ways to take one row from each of `periods`. `sums` and `spare` are working space."""
        cdef Archive options
        cdef int period, index
        cdef int* slot
        sums.count = 0
        sums.admit(holding, 0)
        for period, options in enumerate(periods):
            with nogil:
                add_period(sums, options, period, spare)
            sums, spare = spare, sums
        for index in range(sums.count):
            slot = self.admit(sums.cost[index], sums.risk[index])
            for period in range(len(periods) if slot else 0):
                options = periods[period]
                memcpy(slot, packed_at(options, packed_at(sums, index)[period]), options.width * sizeof(int))
                slot += options.width

    cdef double cost_to_beat(self, double risk) noexcept nogil:
        """A plan of this risk gets in only if it costs less."""
        cdef int middle, low = 0, high = self.count
        risk += NOISE * (1 + risk)
        while low < high:
            middle = (low + high) // 2
            if self.risk[middle] <= risk:
                high = middle
            else:
                low = middle + 1
        return INFINITY if low == self.count else self.cost[low] - NOISE * (1 + self.cost[low])

    cdef int* admit(self, double cost, double risk) noexcept nogil:
        """The row for the caller to fill, or null if the point is not kept."""
        cdef int slot, after, place = 0
        if cost >= self.cost_to_beat(risk):
            return NULL
        while place < self.count and self.cost[place] < cost - NOISE * (1 + cost):
            place += 1
        while place < self.count and self.risk[place] >= risk - NOISE * (1 + risk):
            self.drop(place)
        slot, after = self.order[self.count], self.count - place
        memmove(self.order + place + 1, self.order + place, after * sizeof(int))
        memmove(self.cost + place + 1, self.cost + place, after * sizeof(double))
        memmove(self.risk + place + 1, self.risk + place, after * sizeof(double))
        self.order[place], self.cost[place], self.risk[place] = slot, cost, risk
        self.count += 1
        if self.count > self.capacity:
            self.drop(self.least_useful())
            if self.order[self.count] == slot:
                return NULL
        return self.slots + <Py_ssize_t>slot * self.width

    cdef void drop(self, int place) noexcept nogil:
        cdef int slot = self.order[place], after = self.count - place - 1
        memmove(self.order + place, self.order + place + 1, after * sizeof(int))
        memmove(self.cost + place, self.cost + place + 1, after * sizeof(double))
        memmove(self.risk + place, self.risk + place + 1, after * sizeof(double))
        self.count -= 1
        self.order[self.count] = slot

    cdef int least_useful(self) noexcept nogil:
        """The inner point that adds least hypervolume."""
        cdef int place, worst = 1
        cdef double area, least = INFINITY
        for place in range(1, self.count - 1):
            area = (self.cost[place + 1] - self.cost[place]) * (self.risk[place - 1] - self.risk[place])
            if area < least:
                worst, least = place, area
        return worst


cdef void add_period(Archive sums, Archive options, int period, Archive result) noexcept nogil:
    """Extend each row of `sums`, which lists a choice for each earlier period, by each of `options`."""
    cdef int index, option, offset, steps = sums.count
    cdef int* slot
    result.count = 0
    # Sums whose two parts lie at like places on their fronts come first: they turn most of the others away cheaply.
    # Those from far apart are all but always beaten, so a long front leaves them out.
    for offset in range(min(steps, max(64, steps // 2))):
        for option in range(options.count):
            index = (option * steps // options.count + (offset + 1) // 2 * (1 if offset % 2 else -1) + steps) % steps
            slot = result.admit(sums.cost[index] + options.cost[option], sums.risk[index] + options.risk[option])
            if slot:
                memcpy(slot, packed_at(sums, index), period * sizeof(int))
                slot[period] = option
