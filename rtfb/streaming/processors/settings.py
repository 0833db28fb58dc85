"""Settings that any thread may assign while audio runs."""

from __future__ import annotations

import gc
import inspect
import threading
import weakref
from abc import abstractmethod
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from rtfb.arrays import Floats
from rtfb.errors import InputError
from rtfb.streaming.processors.base import Processor, Site
from rtfb.streaming.zones import Zones, checked_crossovers, listed, zones_of

T = TypeVar("T")
Settings = Mapping[str, Any]
Table = NDArray[Any]
Tabulate = Callable[[Settings, Site], Floats]

MAX_DB = 200.0


class Setting(Generic[T]):
    """An attribute of an `Adjustable`. `check(name, value)` refuses a value, or returns it in the form to keep."""

    def __init__(self, check: Callable[[str, Any], T]) -> None:
        self.check = check

    def __set_name__(self, _: type, name: str) -> None:
        self._name = name

    def __get__(self, processor: Adjustable | None, _: type | None = None) -> T:
        return self if processor is None else processor._settings[self._name]  # type: ignore[return-value]

    def __set__(self, processor: Adjustable, value: object) -> None:
        processor._change({self._name: value})


class Adjustable(Processor):
    """A processor whose steps read tables, which are written anew in every stream whenever a setting changes."""

    def __init__(self, **settings: object) -> None:
        self._lock = threading.Lock()
        self._tables: weakref.WeakKeyDictionary[Site, list[tuple[Table, Tabulate]]] = weakref.WeakKeyDictionary()
        self._settings: Settings = {}
        self._change(settings)

    def __setattr__(self, name: str, value: object) -> None:
        """A misspelt setting would otherwise be accepted, and change nothing."""
        if not name.startswith("_") and name not in self._settings:
            raise AttributeError(f"{type(self).__name__} has no setting {name!r}; it has {', '.join(self._settings)}")
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        defaults = inspect.signature(type(self)).parameters
        plain = {name: _plain(value) for name, value in self._settings.items()}
        shown = [f"{name}={value!r}" for name, value in plain.items() if value != defaults[name].default]
        return f"{type(self).__name__}({', '.join(shown)})"

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), **{name: _plain(value) for name, value in self._settings.items()}), ()

    @abstractmethod
    def _tabulate(self, settings: Settings, site: Site) -> Floats:
        """What the steps need to know. Its shape depends on the site alone."""

    def _table(self, site: Site, tabulate: Tabulate | None = None, dtype: DTypeLike = np.float64) -> Table:
        """A table for a stream's steps, which from now on follows the settings. `tabulate` must not hold the site."""
        tabulate = tabulate or self._tabulate
        with self._lock:
            table = site.plan.constant(tabulate(self._settings, site), dtype)
            self._tables.setdefault(site, []).append((table, tabulate))
            return table

    def _change(self, given: Settings) -> None:
        """A value that any of the streams refuses changes nothing."""
        checked = {name: getattr(type(self), name).check(name, value) for name, value in given.items()}
        with suppress(InputError):
            return self._rewrite(checked)
        gc.collect()  # the stream that refused may be dead, and only held by a cycle or a traceback
        return self._rewrite(checked)

    def _rewrite(self, checked: Settings) -> None:
        with self._lock:
            settings = {**self._settings, **checked}
            updates = [
                (table, tabulate(settings, site)) for site, tables in self._tables.items() for table, tabulate in tables
            ]
            for table, values in updates:
                table[...] = values
            self._settings = settings


def numbers(least: float, most: float, unit: str = "dB", axes: int = 1) -> Callable[[str, Any], Floats]:
    """The check for one number, or an array of up to `axes` dimensions. It returns a read-only array."""
    kind = f"a number of {unit}" if unit else "a number"
    span = f"up to {most:g}" if least == -np.inf else f"from {least:g} " + ("up" if most == np.inf else f"to {most:g}")

    def check(name: str, given: Any) -> Floats:
        try:
            values = np.asarray(given).astype(np.float64, casting="same_kind")
        except (TypeError, ValueError):
            raise InputError(f"{name} must be {kind}, not {given!r:.60}") from None
        if values.ndim > axes:
            choice = ", or one a band" if axes else ""
            raise InputError(f"{name} must be one number{choice}, not an array of shape {values.shape}")
        outside = values[~((least <= values) & (values <= most))]
        if len(outside):
            raise InputError(f"{name} must be {kind} {span}, not {outside[0]:g}")
        values.flags.writeable = False
        return values

    return check


def per_band(name: str, values: Floats, bands: int) -> Floats:
    """One value for all bands, or one a band, as (bands, ...)."""
    if values.ndim and len(values) != bands:
        raise InputError(f"this bank has {bands} bands, so it needs one value or {bands} for {name}, not {len(values)}")
    return values if values.ndim else np.full(bands, values)


def optional_crossovers(_: str, given: Any) -> str | tuple[float, ...] | None:
    return None if given is None else checked_crossovers(given)


def zones_at(settings: Settings, site: Site) -> Zones | None:
    """The zones of the setting `crossovers` in one stream, if there are any."""
    return None if settings["crossovers"] is None else zones_of(site.bank, settings["crossovers"], site.samplerate)


def per_zone(name: str, values: Floats, zones: Zones) -> Floats:
    """One value for all zones, or one a zone, as (zones,)."""
    if values.ndim and len(values) != len(zones):
        raise InputError(
            f"on this bank the crossovers make {len(zones)} zones, with edges at {listed(np.round(zones.edges))} Hz, "
            f"so they need one value or {len(zones)} for {name}, not {len(values)}"
        )
    return np.broadcast_to(values, len(zones))


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray) else dict(value) if isinstance(value, Mapping) else value
