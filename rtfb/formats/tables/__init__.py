"""Coefficient tables in and out. An import finds the `arrays`, tries their `readings`, and takes the best."""
