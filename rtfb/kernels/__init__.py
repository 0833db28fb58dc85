"""Compiled vector kernels, and the plans that string them together. They know rows of samples, not banks."""
