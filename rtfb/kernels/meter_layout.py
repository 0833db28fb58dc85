"""What the meter and its kernels agree on."""

# A band's sums in a cell: its samples, and a a, a b and b b for a before some processors and b after them.
COUNT, BEFORE, SHARED, AFTER, SUMS = range(5)

# A stretch of audio is summed into one row: these columns, and from BANDS on, four sums for each band. A band's gain
# is the mean of its power gain, with weights.
FRAMES, SKIPPED, ESTIMATED, SIGNAL, OUTPUT, ERROR, DISTORTION, ALIAS, BANDS = range(9)
SAMPLES, ENERGY, WEIGHT, WEIGHTED_GAIN, BAND_SUMS = range(5)

# The words that describe a tally.
HOP, CELLS, LAG, CHANNELS, BAND_COUNT, PARTS, CLOCK_SAMPLES, CLOCK_PERIOD = range(8)
