"""Bytes in and out, and nothing else."""
