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
_MOST_DRAWN_DB, _LEAST_DRAWN_DB = 12, -24
_LEAST_SHOWN_DB = 0.5
_RAISED, _LOWERED = " ⣀⣤⣶⣿", " ⠉⠛⠿⣿"  # a gain's bar grows from the line of 0 dB, in quarters of a row
_ROWS_FOR_FINE_GAINS = 16


class Chart:
    """A bar for each band or, where they do not fit, for the loudest level and the largest gain of a few neighbours."""

    def __init__(self, edges_hz: Sequence[float], width: int, ascii_only: bool = False) -> None:
        self._eighths = " ...::::#" if ascii_only else " ▁▂▃▄▅▆▇█"
        bands, room = len(edges_hz) - 1, max(width - _MARGIN, 1)
        self._edges_hz, self._room = edges_hz, room
        self._firsts = np.arange(0, bands, -(-bands // room))
        self._pitch = room // len(self._firsts)
        self._bar = self._pitch - (self._pitch > 1) - (self._pitch > 8)

    def lines(
        self, levels_db: Sequence[float], gains_db: Sequence[float], bands: range, height: int, with_gains: bool
    ) -> list[Text]:
        """`height` rows of bars, then one of gains and one of frequencies. The bars of `bands` stand out."""
        first, last = np.searchsorted(self._firsts, [bands[0], bands[-1]], "right") - 1
        selected = range(first, last + 1)
        gains = np.array([group[np.abs(group).argmax()] for group in np.split(np.array(gains_db), self._firsts[1:])])
        drawn = self._gain_bars(gains, height, selected) if with_gains else []
        figures = self._row("gain", [self._gain(db).center(self._bar) for db in gains], "cyan", selected, "reverse")
        return [*self.levels(levels_db, height - len(drawn), 0, selected), *drawn, figures, self.frequencies()]

    def levels(
        self, levels_db: Sequence[float], height: int, full_db: float, selected: range | None = None
    ) -> list[Text]:
        """`height` rows of bars, which a level of `full_db` fills."""
        tops = (1 + (np.maximum.reduceat(levels_db, self._firsts) - full_db) / _RANGE_DB) * height
        return [self._bars(tops, row, height, full_db, selected) for row in reversed(range(height))]

    def _bars(self, tops: Floats, row: int, height: int, full_db: float, selected: range | None) -> Text:
        foot_db, top_db = (full_db + _RANGE_DB * (edge / height - 1) for edge in (row, row + 1))
        label = "0 dB" if top_db == 0 else f"{top_db:.0f}" if (height - row) % 3 == 1 else ""
        eighths = np.clip(np.rint(8 * (tops - row)), row == 0, 8).astype(int)
        cells = [self._eighths[eighth] * self._bar for eighth in eighths]
        for bar in (selected[0], selected[-1]) if selected else ():
            cells[bar] = cells[bar] if eighths[bar] else "·".center(self._bar)
        return self._row(label, cells, next(colour for least, colour in _ZONES if foot_db >= least), selected)

    def _gain_bars(self, gains_db: Floats, height: int, selected: range) -> list[Text]:
        """There are none if the levels would be left with less than half of `height`."""
        row_db = 6 if height >= _ROWS_FOR_FINE_GAINS else 12
        rows = []
        for top_db in range(_MOST_DRAWN_DB, _LEAST_DRAWN_DB, -row_db):
            sign, near_db, marks = (1, top_db - row_db, _RAISED) if top_db > 0 else (-1, top_db, _LOWERED)
            quarters = np.ceil(4 * (sign * (gains_db - near_db) - _LEAST_SHOWN_DB) / row_db)
            cells = [marks[quarter] * self._bar for quarter in np.clip(quarters, 0, 4).astype(int)]
            rows.append(self._row(f"{near_db + sign * row_db:+}", cells, "magenta", selected))
        return rows if 2 * len(rows) <= height else []

    def _gain(self, db: float) -> str:
        db = db if abs(db) > _LEAST_SHOWN_DB else 0
        if self._bar >= 3:
            return "off" if db == -np.inf else f"{np.clip(db, -99, 99):+.0f}" if db else "0"
        return "x" if db == -np.inf else "▲" if db > 0 else "▼" if db < 0 else "·"

    def _row(self, label: str, cells: list[str], style: str, selected: range | None, highlight: str = SELECTED) -> Text:
        row = Text.assemble((f"{label:>4} ", "dim"), ("".join(cell.ljust(self._pitch) for cell in cells), style))
        if selected:
            start, stop = selected[0] * self._pitch, selected[-1] * self._pitch + self._bar
            row.stylize(highlight, _MARGIN + start, _MARGIN + stop)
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
