"""The design of weighted overlap-add banks."""
