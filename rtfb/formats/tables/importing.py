"""From one or two table files to a bank, with notes on what was done."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rtfb.banks import Bank, CosineBank, TwoBandBank, from_description
from rtfb.errors import InputError
from rtfb.formats.atomic import StrPath
from rtfb.formats.tables import filters
from rtfb.formats.tables.notation import Decimal
from rtfb.formats.tables.reading import read_table
from rtfb.formats.tables.settings import unflatten
from rtfb.formats.tables.table import Array, Table
from rtfb.limits import MAX_BANDS, whole_number


@dataclass(frozen=True)
class Import:
    """The arguments of `import_table`."""

    table: StrPath
    bands: int | None = None
    highpass: StrPath | None = None
    select: Sequence[str] = ()
    delay: int | None = None
    stopband_edge: float | None = None
    decimal: Decimal | None = None

    def run(self) -> tuple[Bank, list[str]]:
        """The bank, and a note on each thing that was done to the numbers."""
        if self.bands is not None:
            whole_number("bands", self.bands, 2, MAX_BANDS)
        if self.decimal not in (None, "point", "comma"):
            raise InputError(f"decimal must be 'point' or 'comma', not {self.decimal!r:.40}")
        if len(self.select) > 2 or (self.highpass is not None and len(self.select) == 1):
            raise InputError("select one array for a prototype, or two for a pair")
        paths = [self.table] if self.highpass is None else [self.table, self.highpass]
        tables = [read_table(path, self.decimal) for path in paths]
        notes = tables[0].notes
        notes += [note for table in tables[1:] for note in table.notes if note not in notes]
        try:
            with np.errstate(all="ignore"):
                return self._bank(tables, notes), notes
        except InputError as error:
            raise InputError(f"{' and '.join(map(str, paths))}: {error}") from None

    def _bank(self, tables: list[Table], notes: list[str]) -> Bank:
        table = tables[0]
        if len(self.select) == 2:
            return self._pair(
                [filters.selected(*each) for each in zip((table, tables[-1]), self.select, strict=True)], notes
            )
        if len(tables) == 2:
            pair = [array for each in tables if (array := filters.only_filter(each))]
            if len(pair) < 2:
                raise InputError("one of them holds several arrays; give --select twice, once for each file")
            return self._pair(pair, notes)
        if self.select:
            table = Table([filters.selected(table, self.select[0])], notes=notes)
        elif description := unflatten(table):
            return self._exported(description)
        if self.bands in (None, 2) and (found := filters.find_pair(table)):
            return self._pair(found, notes)
        prototype = filters.find_prototype(table, self.bands)
        assert self.bands is not None  # without it, no prototype is found
        taps = filters.cosine_taps(prototype.values, self.bands, self.delay, notes)
        return CosineBank(taps, self.bands, self.delay, stopband_edge=self.stopband_edge, origin=self._origin(notes))

    def _pair(self, arrays: Sequence[Array], notes: list[str]) -> Bank:
        lowpass, highpass = filters.pair_taps(arrays[0].values, arrays[1].values, notes)
        return self._checked(
            TwoBandBank(lowpass, highpass, stopband_edge=self.stopband_edge, origin=self._origin(notes))
        )

    def _exported(self, description: dict[str, Any]) -> Bank:
        given = {"bands": self.bands, "delay": self.delay, "stopband_edge": self.stopband_edge}
        if "bands" in description and self.bands not in (None, description["bands"]):
            description.pop("stopband_edge", None)
        description |= {key: value for key, value in given.items() if value is not None}
        return self._checked(from_description(description))

    def _checked(self, bank: Bank) -> Bank:
        """Refuse an option that this kind of bank does not leave to the user."""
        for name in ("bands", "delay", "stopband_edge"):
            if getattr(self, name) not in (None, getattr(bank, name, None)):
                option = name.replace("_", "-")
                raise InputError(f"this is a {bank.kind} bank, which fixes its own {option}; leave out --{option}")
        return bank

    def _origin(self, notes: list[str]) -> dict[str, Any]:
        parameters: dict[str, Any] = {"table": Path(self.table).name}
        if self.highpass is not None:
            parameters["highpass"] = Path(self.highpass).name
        if self.select:
            parameters["select"] = list(self.select)
        return {"method": "import", "parameters": parameters, "notes": notes}
