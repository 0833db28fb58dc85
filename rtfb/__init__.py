"""A real-time filter-bank runtime.

    bank = rtfb.load("cosine-32")
    subbands = bank.analyze(audio)
    audio = bank.synthesize(subbands)

The names in `__all__`, here and in `rtfb.design`, are the public interface. Every other module is private.
"""

from typing import TYPE_CHECKING

from rtfb import design
from rtfb._lazy import lazy_attributes
from rtfb.errors import InputError, RtfbError, RtfbWarning, RunError

__version__ = "0.1.0"

__all__ = [
    "Bank",
    "Compressor",
    "CosineBank",
    "Equalizer",
    "Gain",
    "Gate",
    "InputError",
    "Live",
    "NonuniformBank",
    "RtfbError",
    "RtfbWarning",
    "RunError",
    "Subbands",
    "TreeBank",
    "TwoBandBank",
    "analyze_file",
    "design",
    "export_table",
    "import_table",
    "load",
    "measure",
    "run_file",
    "synthesize_file",
    "validate",
]

if TYPE_CHECKING:
    from rtfb.banks import Bank, CosineBank, NonuniformBank, TreeBank, TwoBandBank
    from rtfb.figures import measure
    from rtfb.io.card.live import Live
    from rtfb.io.catalogue import load
    from rtfb.io.run_file import run_file
    from rtfb.io.subband_folder import analyze_file, synthesize_file
    from rtfb.io.tables import export_table, import_table
    from rtfb.streaming.processors import Compressor, Equalizer, Gain, Gate
    from rtfb.streaming.subbands import Subbands
    from rtfb.validation.validate import validate
else:
    _NAMES_BY_HOME = {
        "rtfb.banks": ["Bank", "CosineBank", "NonuniformBank", "TreeBank", "TwoBandBank"],
        "rtfb.figures": ["measure"],
        "rtfb.io.card.live": ["Live"],
        "rtfb.io.catalogue": ["load"],
        "rtfb.io.run_file": ["run_file"],
        "rtfb.io.subband_folder": ["analyze_file", "synthesize_file"],
        "rtfb.io.tables": ["export_table", "import_table"],
        "rtfb.streaming.processors": ["Compressor", "Equalizer", "Gain", "Gate"],
        "rtfb.streaming.subbands": ["Subbands"],
        "rtfb.validation.validate": ["validate"],
    }
    __getattr__ = lazy_attributes(__name__, {name: home for home, names in _NAMES_BY_HOME.items() for name in names})


def __dir__() -> list[str]:
    return __all__
