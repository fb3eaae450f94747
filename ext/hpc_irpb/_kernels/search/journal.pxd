# The old contents of whatever a move overwrites, so that a rejected move can be taken back.

from libc.string cimport memcpy


cdef struct Journal:
    char* start
    char* end
    char* limit
    bint overflowed  # the move was too large to record, so it must be kept


cdef struct Entry:  # it follows the bytes that it describes
    void* address
    size_t size


cdef inline void record(Journal* journal, void* address, size_t size) noexcept nogil:
    cdef Entry entry = Entry(address, size)
    if journal.end + size + sizeof(Entry) > journal.limit:
        journal.end, journal.overflowed = journal.start, True
    memcpy(journal.end, address, size)
    memcpy(journal.end + size, &entry, sizeof(Entry))
    journal.end += size + sizeof(Entry)
