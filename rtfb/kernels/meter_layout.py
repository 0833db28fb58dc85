"""What the meter and its kernels agree on."""

# A band's sums in a cell: its samples, and a a, a b and b b for a before some processors and b after them.
COUNT, BEFORE, SHARED, AFTER, SUMS = range(5)
