"""What `rtfb live` shows while it runs: a panel in a terminal, and plain lines elsewhere."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import rich.live
from rich import box
from rich.console import Console, Group
from rich.panel import Panel
from rich.text import Text

from rtfb.banks import Bank
from rtfb.cli.live_chart import SELECTED, Chart
from rtfb.cli.live_keys import Controls, keyboard
from rtfb.cli.live_xruns import BUSY_LOAD, XrunAdvice
from rtfb.cli.output import hertz, note, stderr
from rtfb.cli.summary import aliasing_advice, figures, figures_line, is_processed
from rtfb.live.live import Live, LiveSummary
from rtfb.streaming.reading import Reading
from rtfb.units import decibels, printable

_SECONDS_A_FRAME = 0.08
_SECONDS_A_LINE = 1.0
_MOST_WIDTH, _MOST_CHART_ROWS = 140, 24
_OTHER_ROWS = 12  # with the one that the cursor is left on
_KEYS = (("↑↓", "gain"), ("0", "reset"), ("m", "mute"), ("b", "bypass"), ("q", "quit"))
_ASCII = str.maketrans("▁▂▃▄▅▆▇█·▲▼←→↑↓⣀⣤⣶⣿⠉⠛⠿", "__..::##.^v<>^v_.:#'\":")


@dataclass(frozen=True)
class Status:
    """A running card at one moment. `cure` is for xruns that keep coming."""

    bank: Bank
    route: str
    recent: Reading
    total: LiveSummary
    load: float
    card_latency: float | None
    cure: str = ""

    @property
    def samplerate(self) -> float:
        return self.total.samplerate or 1

    @property
    def clock(self) -> str:
        minutes, seconds = divmod(int(self.total.frames / self.samplerate), 60)
        return f"{minutes}:{seconds:02}" if minutes < 60 else f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"

    @property
    def form(self) -> str:
        channels = {1: "mono", 2: "stereo"}.get(self.total.channels, f"{self.total.channels} channels")
        return f"{self.samplerate / 1000:g} kHz {channels}, {self.bank.bands} bands"

    @property
    def latency(self) -> str:
        """The card's part is left out unless it is known."""
        own = 1e3 * self.bank.delay / self.samplerate
        if self.card_latency is None:
            return f"{own:.1f} ms + card"
        return f"{own + 1e3 * self.card_latency:.1f} ms"


def statuses(live: Live, route: str) -> Iterator[Status]:
    """Each is taken when it is asked for."""
    xruns = XrunAdvice(live)
    while True:
        recent, total = live.meter.recent(), live.summary()
        yield Status(live._stream.bank, route, recent, total, live.load, live.card_latency, xruns.check(total.xruns))


def show_lines(live: Live, statuses: Iterator[Status]) -> None:
    """Print a line a second until the audio ends."""
    status, said = next(statuses), {""}
    note(f"Running {status.route}: {status.form}, latency {status.latency}. Ctrl-C stops it.")
    while not live.wait(_SECONDS_A_LINE):
        status = next(statuses)
        counts = f"load {status.load:.1%}  xruns {status.total.xruns}  clipped {status.total.clipped}"
        note(f"{status.clock}  {figures_line(status.recent)}  {counts}")
        for advice in (aliasing_advice(status.recent, status.bank), status.cure):
            if advice not in said:
                note(advice)
                said.add(advice)


def show_panel(live: Live, statuses: Iterator[Status], controls: Controls) -> None:
    """Draw the panel and obey the keys until the audio ends or the user quits."""
    with keyboard() as read_keys, rich.live.Live(console=stderr, auto_refresh=False, transient=True) as screen:
        while not controls.quit and not live.wait(0):
            screen.update(panel(next(statuses), controls, stderr), refresh=True)
            for key in read_keys(_SECONDS_A_FRAME):
                controls.press(key)
            live.bypass = controls.bypass


def panel(status: Status, controls: Controls, console: Console) -> Panel:
    """One frame of the display, which fits the console."""
    width = min(console.width, _MOST_WIDTH)
    inside, rows = width - 4, min(max(console.height - _OTHER_ROWS, 1), _MOST_CHART_ROWS)
    edges = [edge * status.samplerate / 2 for edge in status.bank.edges]
    recent, processed = status.recent, is_processed(status.recent) or is_processed(status.total)
    lines = [
        _heading(status, inside),
        *Chart(edges, inside).lines(recent.levels_db, recent.gains_db, controls.bands, rows, processed),
        _selection(status, controls, edges),
        Text(),
        *_figures(status, inside),
        _notice(status, controls),
    ]
    actions = ("←→", controls.unit), *_KEYS
    keys = Text("  ").join(Text.assemble((key, "bold cyan"), " ", (action, "default")) for key, action in actions)
    for line in (*lines, keys):
        line.no_wrap, line.overflow = True, "crop"
        if console.options.ascii_only:
            line.plain = line.plain.translate(_ASCII)
    title, border = Text("rtfb live", "bold default"), "yellow" if controls.bypass else "bright_black"
    return Panel(
        Group(*lines), box.ROUNDED, title=title, title_align="left", subtitle=keys, width=width, border_style=border
    )


def _heading(status: Status, width: int) -> Text:
    right = Text.assemble((f"  {status.form}  ", "dim"), (status.clock, "bold"))
    route = Text(printable(status.route))
    route.truncate(max(width - right.cell_len, 0), overflow="crop", pad=True)
    return route + right


def _selection(status: Status, controls: Controls, band_edges: list[float]) -> Text:
    """The gain is that of all processors together. Where the keys' part of it differs, that follows."""
    index, bands, recent = controls.selected, controls.bands, status.recent
    low, high = (controls.zones.edges if controls.zones else band_edges)[index : index + 2]
    level, present = (max(each[band] for band in bands) for each in (recent.levels_db, recent.gains_db))
    own = controls.gain.db[index]
    others = own > -np.inf and abs(present - own) >= 0.05
    return Text.assemble(
        (f"{controls.unit} {index}", SELECTED),
        f"  {hertz(low)} to {hertz(high)}",
        ("  level ", "dim"),
        decibels(level) if level > -np.inf else "silent",
        ("  gain ", "dim"),
        (_gain(present if others else own), "bold cyan"),
        (f" ({own:+z.1f} set)" if others and own else "", "dim"),
    )


def _gain(db: float) -> str:
    return f"{db:+z.1f} dB" if db > -np.inf else "muted"


def _figures(status: Status, width: int) -> list[Text]:
    recent, total = status.recent, status.total
    shown, heavy = figures(recent), bool(aliasing_advice(recent, status.bank))
    if is_processed(recent):  # the distortion is then what was asked for, and gain reduction hides aliasing
        of_output = "~" * shown["aliasing"].startswith("~") + decibels(recent.output_alias_db)
        shown = {"aliasing": shown["aliasing"], "of output": of_output, "distance": shown["distance"]}
    columns = [
        *((name, figure, heavy and name == "aliasing", 11) for name, figure in shown.items()),
        ("latency", status.latency, False, 18),
        ("load", f"{status.load:.1%}", status.load > BUSY_LOAD, 8),
        ("xruns", str(total.xruns), total.xruns > 0, 7),
        ("clipped", str(total.clipped), total.clipped > 0, 8),
    ]
    spare = max(width - sum(size for *_, size in columns), 0) // len(columns)
    names, values = Text(style="dim"), Text()
    for name, value, alarming, size in columns:
        size = max(size + spare, len(value) + 1)
        names.append(name.ljust(size))
        values.append(value.ljust(size), "bold red" if alarming else "bold")
    return [names, values]


def _notice(status: Status, controls: Controls) -> Text:
    if controls.bypass:
        return Text.assemble(
            (" BYPASS ", "bold reverse yellow"), " You hear the plain input; the figures are the bank's."
        )
    if status.cure:
        return Text(status.cure, "yellow")
    if advice := aliasing_advice(status.recent, status.bank):
        return Text(advice.replace("Uneven gains are causing heavy", "Heavy"), "yellow")
    if status.recent.snr_db is None:
        return Text("The input is silent.", "dim")
    return Text("~ marks an estimate, while the gains move." if status.recent.estimated else "", "dim")
