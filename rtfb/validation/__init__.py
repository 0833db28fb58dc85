"""Judging designs on signals: test signals, plots and the report."""
