"""Where the gate's kernels find things."""

# The rows of its table. The floors follow, a row for each channel; one below zero stands for the learnt floor.
AVERAGING, ATTACK, RELEASE, LEAST_GAIN, MARGIN, FLOOR = range(6)
# The rows that it keeps for each channel.
LEVEL, GAIN, LEARNT_FLOOR, ROWS = range(4)

# The first and last sample to learn from, counted from the first sound. The last is 0 while the floor is given.
START, STOP = range(2)
# A channel's progress. SHUT is how many samples of the present chunk were still taken up with learning.
AGE, STAGE, SHUT, PROGRESS_WORDS = range(4)
LEARNING, LEARNT, JUDGED = range(3)
# The energy is added up in this many stretches of equal length, so that Python can tell whether it was steady.
STRETCHES = 8
