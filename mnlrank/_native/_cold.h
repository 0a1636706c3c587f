/* Marks a function that is not worth optimising. setup.py says which those are. */
#if defined(__clang__)
#define MNLRANK_COLD __attribute__((optnone))
#else
#define MNLRANK_COLD __attribute__((optimize("O0")))
#endif
