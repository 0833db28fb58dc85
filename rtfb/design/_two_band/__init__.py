"""Linear-phase pairs, all held to the reconstruction equations of `halfband`, and their trees.

two_band   a new pair, by the least-squares `fit`
improve    reads the `bounds`, and runs the `search`, which restarts `sqp` from many pairs, or the paper's `lagrangian`
tree       repeats a pair
"""
