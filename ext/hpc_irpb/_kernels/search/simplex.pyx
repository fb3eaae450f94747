"""A dual simplex for small problems whose rows and columns are added only as they come to matter.

It minimises over variables from 0 to an upper bound. The tableau has a column for each non-basic variable, and says
how each basic one follows it. A general solver needs a millisecond to start; the search has microseconds.
"""

cimport cython
from libc.math cimport INFINITY, fabs

from hpc_irpb._kernels.common.arena cimport Arena

cdef double SLACK = 1e-9
cdef double SMALLEST_PIVOT = 1e-9


cdef inline double entry(const Row* row, int column) noexcept nogil:
    return row.entries[column] if row.first <= column < row.last else 0


cdef inline void widen(Row* row, int first, int last) noexcept nogil:
    cdef int column
    if row.first == row.last:
        row.first = row.last = first
    for column in range(first, row.first):
        row.entries[column] = 0
    for column in range(row.last, last):
        row.entries[column] = 0
    row.first, row.last = min(first, row.first), max(last, row.last)


cdef inline void add_multiple(double* target, const Row* source, double factor) noexcept nogil:
    cdef int column
    for column in range(source.first, source.last):
        target[column] += factor * source.entries[column]


cdef inline void sift_down(Breakpoint* heap, int count, int place) noexcept nogil:
    cdef Breakpoint moving = heap[place]
    cdef int child = 2 * place + 1
    while child < count:
        child += child + 1 < count and heap[child + 1].ratio < heap[child].ratio
        if heap[child].ratio >= moving.ratio:
            break
        heap[place] = heap[child]
        place, child = child, 2 * child + 1
    heap[place] = moving


@cython.final
cdef class Simplex:
    def __init__(self, Py_ssize_t rows, Py_ssize_t columns):
        self.most_rows, self.most_columns = rows, columns
        self.arena = Arena()
        self.variables = <Variable*>self.arena.take(self.most_rows + self.most_columns, sizeof(Variable))
        self.rows = <Row*>self.arena.take(self.most_rows, sizeof(Row))
        self.column_variable = <int*>self.arena.take(self.most_columns, sizeof(int))
        self.reduced_cost = <double*>self.arena.take(self.most_columns, sizeof(double))
        self.direction = <double*>self.arena.take(self.most_columns, sizeof(double))
        self.breakpoints = <Breakpoint*>self.arena.take(self.most_columns, sizeof(Breakpoint))
        cdef int row, stride = self.most_columns | 8  # off a power of two, so that a column spreads over the cache
        cdef double* tableau = <double*>self.arena.take_unset(self.most_rows * stride, sizeof(double))
        for row in range(self.most_rows):
            self.rows[row].entries = tableau + row * stride

    cdef void clear(self) noexcept nogil:
        self.variable_count = self.row_count = self.column_count = 0
        self.objective = 0
        self.overflowed = False

    cdef int add_variable(self, double cost, double upper) noexcept nogil:
        """A variable that is in no row yet, at its cheaper bound. The caller has made sure of a free column."""
        cdef int column = self.column_count, variable = self.variable_count
        self.variables[variable] = Variable(upper if cost < 0 else 0, upper, -1, column)
        self.column_variable[column] = variable
        self.reduced_cost[column] = cost
        self.direction[column] = -1 if cost < 0 else 1
        self.objective += cost * self.variables[variable].value
        self.column_count += 1
        self.variable_count += 1
        return variable

    cdef int add_row(self, const int* variables, const double* factors, int count, double limit) noexcept nogil:
        """Keep a weighted sum at or below `limit`. Returns the row's slack variable, or -1 if there is no room."""
        if self.row_count == self.most_rows:
            self.overflowed = True
            return -1
        cdef Row* row = &self.rows[self.row_count]
        cdef const Variable* variable
        cdef int term
        row.first = row.last = 0
        row.variable = self.variable_count
        for term in range(count):
            variable = &self.variables[variables[term]]
            limit -= factors[term] * variable.value
            if variable.row < 0:
                widen(row, variable.column, variable.column + 1)
                row.entries[variable.column] -= factors[term]
            else:
                widen(row, self.rows[variable.row].first, self.rows[variable.row].last)
                add_multiple(row.entries, &self.rows[variable.row], -factors[term])
        self.variables[row.variable] = Variable(limit, INFINITY, self.row_count, -1)
        self.row_count += 1
        self.variable_count += 1
        self.work += 4 * count + row.last - row.first
        return row.variable

    cdef Outcome solve(self, double cutoff, long long work_limit) noexcept nogil:
        """Pivot until every row holds. The objective only rises, so it stops once that passes `cutoff`."""
        cdef int leaving, column
        cdef Row* row
        cdef Variable* basic
        cdef double bound
        if self.overflowed:
            return ABANDONED
        for _ in range(50 + 20 * self.row_count):
            if self.objective > cutoff:
                return ABOVE_CUTOFF
            if self.work > work_limit:
                break
            leaving = self.worst_row()
            if leaving < 0:
                return OPTIMAL
            row = &self.rows[leaving]
            basic = &self.variables[row.variable]
            bound = 0 if basic.value < 0 else basic.upper
            column = self.entering_column(row, 1 if basic.value < 0 else -1, fabs(bound - basic.value))
            if column < 0:
                return ABOVE_CUTOFF
            self.move(column, (bound - basic.value) / row.entries[column])
            basic.value = bound
            self.pivot(leaving, column)
        return ABANDONED

    cdef int worst_row(self) noexcept nogil:
        cdef int row, worst = -1
        cdef double most = SLACK, outside
        cdef const Variable* basic
        for row in range(self.row_count):
            basic = &self.variables[self.rows[row].variable]
            outside = max(-basic.value, basic.value - basic.upper)
            if outside > most:
                worst, most = row, outside
        return worst

    cdef int entering_column(self, Row* row, double sense, double shortfall) noexcept nogil:
        """Use up the cheapest columns that mend `row`, bound to bound, and return the one that finishes the job."""
        cdef Breakpoint* heap = self.breakpoints
        cdef int column, place, count = 0
        cdef double effect, upper
        for column in range(row.first, row.last):
            heap[count].column = column
            count += sense * row.entries[column] * self.direction[column] > SMALLEST_PIVOT
        for place in range(count):
            heap[place].ratio = fabs(self.reduced_cost[heap[place].column] / row.entries[heap[place].column])
        for place in range(count // 2 - 1, -1, -1):
            sift_down(heap, count, place)
        self.work += row.last - row.first + 4 * count
        while count:
            column = heap[0].column
            upper = self.variables[self.column_variable[column]].upper
            effect = fabs(row.entries[column]) * upper
            if effect >= shortfall - SLACK:
                return column
            shortfall -= effect
            self.move(column, self.direction[column] * upper)
            self.direction[column] = -self.direction[column]
            count -= 1
            heap[0] = heap[count]
            sift_down(heap, count, 0)
        return -1

    cdef void move(self, int column, double change) noexcept nogil:
        cdef int row
        self.variables[self.column_variable[column]].value += change
        self.objective += self.reduced_cost[column] * change
        for row in range(self.row_count):
            self.variables[self.rows[row].variable].value += entry(&self.rows[row], column) * change
        self.work += 10 + self.row_count

    cdef void pivot(self, int leaving, int column) noexcept nogil:
        cdef Row* row = &self.rows[leaving]
        cdef Row* other
        cdef int place, entering = self.column_variable[column]
        cdef double factor, inverse = 1 / row.entries[column]
        for place in range(row.first, row.last):
            row.entries[place] *= -inverse
        row.entries[column] = inverse
        for place in range(self.row_count):
            other = &self.rows[place]
            factor = entry(other, column)
            if place != leaving and fabs(factor) > 1e-13:
                other.entries[column] = 0
                widen(other, row.first, row.last)
                add_multiple(other.entries, row, factor)
                self.work += (row.last - row.first) // 2
        factor, self.reduced_cost[column] = self.reduced_cost[column], 0
        add_multiple(self.reduced_cost, row, factor)
        self.direction[column] = 1 if self.variables[row.variable].value == 0 else -1
        self.column_variable[column] = row.variable
        self.variables[row.variable].row, self.variables[row.variable].column = -1, column
        self.variables[entering].row, self.variables[entering].column = leaving, -1
        row.variable = entering
