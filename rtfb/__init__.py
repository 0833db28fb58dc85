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
    "PQMF",
    "Analyzer",
    "Bank",
    "Compressor",
    "CosineBank",
    "CosineFigures",
    "Denoiser",
    "DesignResults",
    "Equalizer",
    "Figures",
    "FilterFigures",
    "FolderSummary",
    "Gain",
    "Gate",
    "InputError",
    "Live",
    "LiveSummary",
    "Meter",
    "NonuniformBank",
    "NonuniformFigures",
    "OversampledBank",
    "PQMFStream",
    "Problem",
    "Processor",
    "Reading",
    "Result",
    "RtfbError",
    "RtfbWarning",
    "RunError",
    "Stream",
    "Subbands",
    "Summary",
    "Synthesizer",
    "TreeBank",
    "TreeFigures",
    "TwoBandBank",
    "TwoBandFigures",
    "Validation",
    "Zones",
    "analyze_file",
    "design",
    "export_table",
    "import_table",
    "load",
    "measure",
    "run_file",
    "split",
    "synthesize_file",
    "validate",
]

if TYPE_CHECKING:
    from rtfb.banks import Bank, CosineBank, NonuniformBank, OversampledBank, TreeBank, TwoBandBank
    from rtfb.figures import Figures, measure
    from rtfb.figures.cosine import CosineFigures
    from rtfb.figures.nonuniform import NonuniformFigures
    from rtfb.figures.two_band import FilterFigures, TreeFigures, TwoBandFigures
    from rtfb.formats.catalogue import load
    from rtfb.formats.tables.importing import import_table
    from rtfb.formats.tables.writing import export_table
    from rtfb.live.live import Live, LiveSummary
    from rtfb.offline.run import run_file
    from rtfb.offline.split import split
    from rtfb.offline.subband_folder import FolderSummary, analyze_file, synthesize_file
    from rtfb.pqmf import PQMF, PQMFStream
    from rtfb.pqmf.module import PQMFModule as PQMFModule  # not in __all__, or `import *` would need torch
    from rtfb.streaming.halves import Analyzer, Synthesizer
    from rtfb.streaming.meter import Meter
    from rtfb.streaming.processors import Compressor, Equalizer, Gain, Gate, Processor
    from rtfb.streaming.processors.denoiser import Denoiser
    from rtfb.streaming.reading import Reading, Summary
    from rtfb.streaming.stream import Stream
    from rtfb.streaming.subbands import Subbands
    from rtfb.streaming.zones import Zones
    from rtfb.validation.results import DesignResults, Problem, Result, Validation
    from rtfb.validation.validate import validate
else:
    _NAMES_BY_HOME = {
        "rtfb.banks": ["Bank", "CosineBank", "NonuniformBank", "OversampledBank", "TreeBank", "TwoBandBank"],
        "rtfb.figures": ["Figures", "measure"],
        "rtfb.figures.cosine": ["CosineFigures"],
        "rtfb.figures.nonuniform": ["NonuniformFigures"],
        "rtfb.figures.two_band": ["FilterFigures", "TreeFigures", "TwoBandFigures"],
        "rtfb.formats.catalogue": ["load"],
        "rtfb.formats.tables.importing": ["import_table"],
        "rtfb.formats.tables.writing": ["export_table"],
        "rtfb.live.live": ["Live", "LiveSummary"],
        "rtfb.offline.run": ["run_file"],
        "rtfb.offline.subband_folder": ["FolderSummary", "analyze_file", "synthesize_file"],
        "rtfb.streaming.halves": ["Analyzer", "Synthesizer"],
        "rtfb.offline.split": ["split"],
        "rtfb.pqmf": ["PQMF", "PQMFStream"],
        "rtfb.pqmf.module": ["PQMFModule"],
        "rtfb.streaming.processors.denoiser": ["Denoiser"],
        "rtfb.streaming.zones": ["Zones"],
        "rtfb.streaming.meter": ["Meter"],
        "rtfb.streaming.processors": ["Compressor", "Equalizer", "Gain", "Gate", "Processor"],
        "rtfb.streaming.reading": ["Reading", "Summary"],
        "rtfb.streaming.stream": ["Stream"],
        "rtfb.streaming.subbands": ["Subbands"],
        "rtfb.validation.results": ["DesignResults", "Problem", "Result", "Validation"],
        "rtfb.validation.validate": ["validate"],
    }
    __getattr__ = lazy_attributes(__name__, {name: home for home, names in _NAMES_BY_HOME.items() for name in names})


def __dir__() -> list[str]:
    return __all__
