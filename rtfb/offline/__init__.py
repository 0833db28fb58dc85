"""A bank on files."""
