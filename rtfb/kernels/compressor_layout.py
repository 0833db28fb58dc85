"""The rows of a compressor's table of settings. Levels and gains there are logarithms to base 2."""

KNEE_START, KNEE, KNEE_BEND, SLOPE, MAKEUP, ATTACK, RELEASE, LINKED = range(8)
