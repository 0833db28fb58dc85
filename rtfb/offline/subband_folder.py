"""An audio file split into a folder of subbands, and rebuilt from it, both in constant memory."""

import dataclasses
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from rtfb.banks import Bank
from rtfb.formats.atomic import StrPath, check_path, refuse_overwriting, replacing_folder
from rtfb.formats.audio.pcm import Samples
from rtfb.formats.audio.reader import AudioReader, open_reader
from rtfb.formats.audio.writer import open_writer
from rtfb.formats.design_file import check_bank
from rtfb.formats.subband_files import BandReader, BandWriter
from rtfb.formats.subband_manifest import NAME, Manifest, band_files, listed_files, read_manifest
from rtfb.offline.folders import check_replaceable
from rtfb.progress import Progress, no_progress
from rtfb.streaming.protocol import structure
from rtfb.streaming.subbands import Subbands

_BLOCK_SAMPLES = 2**20  # enough to make opening every band's file worth its cost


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
    show = progress or no_progress
    return analyze_watched(bank, source, folder, lambda reader, _: show("analyzing", reader.fraction))


def analyze_watched(
    bank: Bank, source: StrPath, folder: StrPath, watch: Callable[[AudioReader, Subbands], None]
) -> FolderSummary:
    """`analyze_file`, with `watch` given the reader and the subbands of each block."""
    check_path("the folder", folder)
    with open_reader(source) as reader:
        info = reader.info
        check_folder = partial(check_replaceable, Path(folder), info.source, "subband folder", listed_files)
        check_folder()
        analyzer = bank.analyzer(info.channels, info.dtype)
        with replacing_folder(folder) as temporary:
            files = band_files(bank.bands)
            bands = [
                BandWriter(temporary / file, info, rate, is_complex=structure(bank).is_complex)
                for file, rate in zip(files, bank.rates, strict=True)
            ]
            for block in reader.finite_blocks(_block_frames(bank, info.channels)):
                subbands = analyzer.process(block)
                for band, samples in zip(bands, subbands, strict=True):
                    band.write(samples)
                watch(reader, subbands)
            for band, samples in zip(bands, analyzer.flush(), strict=True):
                band.write(samples)
                band.finish()
            manifest = Manifest(bank, info, reader.position, files)
            manifest.write(temporary)
            check_folder()  # a user may have saved something there meanwhile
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
        length, rate, channels, sample format and tags.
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
    form = dataclasses.replace(manifest.source, frames=manifest.frames, tags=manifest.read_tags(folder)).with_subtype(
        subtype
    )
    with open_writer(output, form) as writer:
        for block in _rebuilt_blocks(manifest, bands):
            writer.write(block if manifest.order is None else block[:, manifest.order])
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
