"""Where the denoiser's kernel finds things."""

# A run's constants. The first are smoothing coefficients.
FAST, SLOW, LEARNING, FALLING, SETTLING, SPEECH_DECAY, RUMBLE_CUTOFF, RUMBLE_AVERAGING = range(8)
NEIGHBOUR_SHARE, TRUST_STEP = range(8, 10)

# A run's words. The last two are rows, with the columns of each column's two neighbours in frequency.
CHANNELS, COLUMNS, LOWEST_COLUMN, FILL_SAMPLES, WINDOW_SAMPLES, NEIGHBOURS = range(6)

# The rows of its table.
LEAST_GAIN, VOTE = range(2)

# The rows that it keeps for each channel. AROUND is the sum of the neighbours' ratios.
FAST_LEVEL, SLOW_LEVEL, NOISE, SETTLED_NOISE, MINIMUM, NEXT_MINIMUM, SPEECH, RATIO, AROUND, RUMBLE = range(10)
# RUMBLE has four numbers, which may take two rows: the rumble's parts, and then these.
RUMBLE_LEVEL, REST_LEVEL = 2, 3
ROWS = RUMBLE + 2

# Each channel's counts of samples: of all sound, since the last silence, and in this window of the minimum.
AGE, UNBROKEN, IN_WINDOW, COUNTS = range(4)
