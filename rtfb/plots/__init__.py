"""Every picture, and what a notebook shows."""
