"""An audio file split into a folder of subbands, and rebuilt from it, both in constant memory."""

import dataclasses
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rtfb.banks import Bank
from rtfb.errors import InputError
from rtfb.formats.atomic import StrPath, check_path, refuse_overwriting, replacing_folder
from rtfb.formats.audio.pcm import Samples
from rtfb.formats.audio.reader import open_reader
from rtfb.formats.audio.writer import open_writer
from rtfb.formats.design_file import check_bank
from rtfb.formats.subband_files import BandReader, BandWriter
from rtfb.formats.subband_manifest import NAME, Manifest, band_files, listed_files, read_manifest
from rtfb.progress import Progress
from rtfb.streaming.protocol import structure

_BLOCK_SAMPLES = 2**20  # enough to make opening every band's file worth its cost
_LITTER = {".DS_Store", "Thumbs.db", "desktop.ini"}  # what file managers leave in any folder that they show


@dataclasses.dataclass(frozen=True, kw_only=True)
class FolderSummary:
    """The audio that went into a subband folder, or came out of it.

    Attributes
    ----------
    bands, frames, channels : int
    samplerate : int
        In Hz.
    clipped : int
        The output's samples that did not fit its format. Bands are floats, so analysis clips none.
    """

    bands: int
    frames: int
    channels: int
    samplerate: int
    clipped: int

    def as_dict(self) -> dict[str, Any]:
        """The fields by name, as ``--json`` prints them."""
        return dataclasses.asdict(self)


def analyze_file(bank: Bank, source: StrPath, folder: StrPath, *, progress: Progress | None = None) -> FolderSummary:
    """Split an audio file into a folder with one float WAV a band and a manifest.

    Parameters
    ----------
    bank : Bank
        A bank of any kind. The manifest keeps its whole design.
    source : str or path
        An audio file, or ``"-"`` for standard input.
    folder : str or path
        A new or empty folder. An earlier subband folder is replaced once the new one is complete, and any other
        folder is refused.
    progress : function, optional
        Called now and then with the stage and the fraction done.

    Returns
    -------
    FolderSummary
        ``bands``, and the source's ``frames``, ``channels`` and ``samplerate`` in Hz.
    """
    check_bank("analyze_file", bank)
    check_path("the folder", folder)
    with open_reader(source) as reader:
        info = reader.info
        _check_replaceable(Path(folder), info.source)
        analyzer = bank.analyzer(info.channels, info.dtype)
        with replacing_folder(folder) as temporary:
            files = band_files(bank.bands)
            bands = [
                BandWriter(temporary / file, info, rate, is_complex=structure(bank).is_complex)
                for file, rate in zip(files, bank.rates, strict=True)
            ]
            for block in reader.finite_blocks(_block_frames(bank, info.channels)):
                for band, samples in zip(bands, analyzer.process(block), strict=True):
                    band.write(samples)
                if progress:
                    progress("analyzing", reader.fraction)
            for band, samples in zip(bands, analyzer.flush(), strict=True):
                band.write(samples)
                band.finish()
            manifest = Manifest(bank, info, reader.position, files)
            manifest.write(temporary)
            _check_replaceable(Path(folder), info.source)  # a user may have saved something there meanwhile
    return _summary(manifest, clipped=0)


def synthesize_file(
    folder: StrPath, output: StrPath, *, subtype: str | None = None, progress: Progress | None = None
) -> FolderSummary:
    """Rebuild an audio file from a folder that `analyze_file` wrote, with any edits to its bands.

    Parameters
    ----------
    folder : str or path
        The folder with the bands and their manifest.
    output : str or path
        The audio file to write, or ``"-"`` for WAV on standard output. It is aligned with the source, and has its
        length, rate, channels and sample format.
    subtype : str, optional
        Another sample format for the output, as for `run_file`.
    progress : function, optional
        Called now and then with the stage and the fraction done.

    Returns
    -------
    FolderSummary
        ``bands``, ``frames``, ``channels``, ``samplerate`` in Hz, and the count of ``clipped`` samples.

    Raises
    ------
    InputError
        If a band is missing or has the wrong length, before anything is written.
    """
    check_path("the folder", folder)
    check_path("the output", output)
    folder = Path(folder)
    manifest = read_manifest(folder)
    bands = [BandReader(folder, manifest, band, length) for band, length in enumerate(manifest.lengths)]
    for file in (NAME, *manifest.files):
        refuse_overwriting(folder / file, output)
    form = dataclasses.replace(manifest.source, frames=manifest.frames).with_subtype(subtype)
    with open_writer(output, form) as writer:
        for block in _rebuilt_blocks(manifest, bands):
            writer.write(block)
            if progress and manifest.frames:
                progress("synthesizing", writer.position / manifest.frames)
    return _summary(manifest, writer.clipped)


def _rebuilt_blocks(manifest: Manifest, bands: list[BandReader]) -> Iterator[Samples]:
    """The source's frames, with the bank's delay removed."""
    bank, source = manifest.bank, manifest.source
    synthesizer = bank.synthesizer(source.channels, source.dtype)
    end = bank.delay + manifest.frames
    fed = made = 0
    while made < end:
        periods = -(-min(_block_frames(bank, source.channels), end - made) // structure(bank).period)
        before, after = (
            structure(bank).band_lengths(fed),
            structure(bank).band_lengths(fed := fed + periods * structure(bank).period),
        )
        audio = synthesizer.process([band.read(b - a) for band, a, b in zip(bands, before, after, strict=True)])
        yield audio[max(0, bank.delay - made) : end - made]
        made += len(audio)


def _block_frames(bank: Bank, channels: int) -> int:
    return max(_BLOCK_SAMPLES // channels, structure(bank).period)


def _summary(manifest: Manifest, clipped: int) -> FolderSummary:
    bands, frames, source = manifest.bank.bands, manifest.frames, manifest.source
    return FolderSummary(
        bands=bands, frames=frames, channels=source.channels, samplerate=source.samplerate, clipped=clipped
    )


def _check_replaceable(folder: Path, source: StrPath | int | None) -> None:
    """Refuse a folder unless everything in it was written by an earlier analysis."""
    if not os.path.isdir(folder):  # noqa: PTH112 - it raises for no name
        return
    if folder.samefile(".") or os.path.ismount(folder.resolve()):
        raise InputError(
            f"{folder} is the current folder or a drive, which cannot be replaced; name a new folder in it"
        )
    present = sorted(path for path in folder.iterdir() if path.name not in _LITTER or not path.is_file())
    try:
        ours = set(listed_files(folder)) if present else set()
    except InputError:
        raise InputError(f"{folder} is not empty and is not a subband folder; choose a new folder") from None
    for path in present:
        if path.name not in ours or path.is_dir():
            raise InputError(f"replacing {folder} would delete {path.name}; move that out, or choose a new folder")
        if source is not None:
            refuse_overwriting(source, path)
