"""The papers rerun, one module for each family of banks."""
