"""Ordinary Python that plans, compiles, caches and calls the kernels. It knows rows of samples, not banks."""
