"""How an equalizer's filters are packed into 64-bit words, for its kernel to take up while audio runs."""

# A design starts with these words. Then come each band's gain, as a float64; a column and a length for each tail; and
# the taps, from a fixed word on. Taps are the head's, as [tap, part, column], and then each tail's, as [part, tap]
# from the last tap back.
STAMP = 0  # a checksum of all the other words, which shows whether they were copied whole
SIZE = 1  # the words in use
HEAD = 2  # the taps that every band has
TAILS = 3  # the bands that have more
GAINS = 4

# The stamp is 1 plus the sum of (low half + HIGH_FACTOR high half) (1 + index % CYCLE), modulo STAMPS.
HALF, HIGH_FACTOR, CYCLE, STAMPS = (1 << 32) - 1, 3, 251, 1 << 52

# The words that describe a stream.
CHANNELS, COLUMNS, BANDS, CAPACITY, STRIDE, HOP, GLIDE, DESIGN_WORDS, TAPS_WORD = range(9)

# Its progress: the slot with the newer design, and the sample at which the older one has faded out. After them comes
# the time up to which each row of history is filled.
NEWER, GLIDE_END, FILLED = range(3)
