"""Coefficient tables in and out. An import finds the `arrays`, tries their `readings`, and takes the best."""

from rtfb.formats.tables.importing import import_table
from rtfb.formats.tables.writing import export_table

__all__ = ["export_table", "import_table"]
