"""The bands' levels as bars, with their gains and frequencies beneath, in any width."""

from collections.abc import Sequence

import numpy as np
from rich.text import Text

from rtfb.arrays import Floats

SELECTED = "bold cyan"

_RANGE_DB = 96
_MARGIN = 5
_TICK_SPACING = 8
_ZONES = ((-8, "red"), (-24, "yellow"), (-np.inf, "green"))  # a row's colour, by the level at its foot


class Chart:
    """A bar for each band or, where they do not fit, for the loudest of a few neighbours."""

    def __init__(self, edges_hz: Sequence[float], width: int, ascii_only: bool = False) -> None:
        self._eighths = " ...::::#" if ascii_only else " ▁▂▃▄▅▆▇█"
        bands, room = len(edges_hz) - 1, max(width - _MARGIN, 1)
        self._edges_hz, self._room = edges_hz, room
        self._firsts = np.arange(0, bands, -(-bands // room))
        self._pitch = room // len(self._firsts)
        self._bar = self._pitch - (self._pitch > 1) - (self._pitch > 8)

    def lines(self, levels_db: Sequence[float], gains_db: Floats, band: int, height: int) -> list[Text]:
        """`height` rows of bars, then one of gains and one of frequencies."""
        selected = int(np.searchsorted(self._firsts, band, "right")) - 1
        return [*self.levels(levels_db, height, 0, selected), self._gains(gains_db, band, selected), self.frequencies()]

    def levels(
        self, levels_db: Sequence[float], height: int, full_db: float, selected: int | None = None
    ) -> list[Text]:
        """`height` rows of bars, which a level of `full_db` fills."""
        tops = (1 + (np.maximum.reduceat(levels_db, self._firsts) - full_db) / _RANGE_DB) * height
        return [self._bars(tops, row, height, full_db, selected) for row in reversed(range(height))]

    def _bars(self, tops: Floats, row: int, height: int, full_db: float, selected: int | None) -> Text:
        foot_db, top_db = (full_db + _RANGE_DB * (edge / height - 1) for edge in (row, row + 1))
        label = "0 dB" if top_db == 0 else f"{top_db:.0f}" if (height - row) % 3 == 1 else ""
        eighths = np.clip(np.rint(8 * (tops - row)), row == 0, 8).astype(int)
        cells = [self._eighths[eighth] * self._bar for eighth in eighths]
        if selected is not None and not eighths[selected]:
            cells[selected] = "·".center(self._bar)
        return self._row(label, cells, next(colour for least, colour in _ZONES if foot_db >= least), selected)

    def _gains(self, gains_db: Floats, band: int, selected: int) -> Text:
        shown = [group[np.abs(group).argmax()] for group in np.split(gains_db, self._firsts[1:])]
        shown[selected] = gains_db[band]
        return self._row("gain", [self._gain(db).center(self._bar) for db in shown], "cyan", selected, "reverse")

    def _gain(self, db: float) -> str:
        if self._bar >= 3:
            return "off" if db == -np.inf else f"{np.clip(db, -99, 99):+.0f}" if db else "0"
        return "x" if db == -np.inf else "▲" if db > 0 else "▼" if db < 0 else "·"

    def _row(self, label: str, cells: list[str], style: str, selected: int | None, highlight: str = SELECTED) -> Text:
        row = Text.assemble((f"{label:>4} ", "dim"), ("".join(cell.ljust(self._pitch) for cell in cells), style))
        if selected is not None:
            start = _MARGIN + selected * self._pitch
            row.stylize(highlight, start, start + self._bar)
        return row

    def frequencies(self) -> Text:
        """Each label starts under the bar whose lower edge it gives."""
        every = 1 << (-(-_TICK_SPACING // self._pitch) - 1).bit_length()
        ticks = {bar * self._pitch: _short(self._edges_hz[first]) for bar, first in enumerate(self._firsts.tolist())}
        line = ""
        for column, label in list(ticks.items())[::every]:
            if column + len(label) <= self._room:
                line = line.ljust(column) + label
        top = _short(self._edges_hz[-1])
        column = min(len(self._firsts) * self._pitch - 1, self._room - len(top))
        return Text(f"  Hz {line.ljust(column) + top if column > len(line) else line}", "dim")


def _short(frequency: float) -> str:
    return f"{frequency / 1000:.3g}k" if frequency >= 999.5 else f"{frequency:.0f}"
