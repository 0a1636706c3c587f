from libc.stdint cimport uint64_t


cdef inline uint64_t scramble(uint64_t bits) noexcept nogil:
    """The output function of SplitMix64 (Steele, Lea and Flood): a counter in, random bits out."""
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    return bits ^ (bits >> 31)


cdef inline double unit_interval(uint64_t bits) noexcept nogil:
    """Random bits as a number in (0, 1]."""
    return ((bits >> 11) + 1) / 9007199254740992.0
