"""Linear-phase pairs, all held to the reconstruction equations of `halfband`, and their trees.

two_band   a new pair, by the least-squares `fit`
improve    reads the `bounds`, and runs the `search`, which restarts `sqp` from many pairs
tree       repeats a pair
"""
