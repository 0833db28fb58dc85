"""What numba compiles, and the few definitions that it shares with Python. An edit here recompiles."""
