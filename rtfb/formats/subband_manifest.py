"""A subband folder's manifest: the whole design, the source's form, and the file of each band."""

import os
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from rtfb.banks import Bank, describe
from rtfb.errors import InputError, warn
from rtfb.formats import subband_tags
from rtfb.formats.audio import speakers
from rtfb.formats.audio.info import AudioInfo
from rtfb.formats.audio.tags.model import Tags
from rtfb.formats.design_file import DESIGN, build_bank, design_version
from rtfb.formats.json_file import Format
from rtfb.limits import MAX_CHANNELS, whole_number
from rtfb.streaming.protocol import structure

NAME = "manifest.json"
FORMAT = Format(
    "rtfb-subbands", version=1, noun="subband manifest", remedy="make the folder with `rtfb analyze`", newest=2
)

_MAX_FRAMES = 2**48
_PLAIN_NAME = re.compile(r"[^/\\:\0-\x1f\ud800-\udfff]{1,200}")


@dataclass(frozen=True)
class Manifest:
    """What it takes to rebuild `frames` frames of audio in the form `source` from the band files `files`."""

    bank: Bank
    source: AudioInfo
    frames: int
    files: list[str]
    has_tags: bool = False
    order: list[int] | None = None  # of the bands' channels, if that is not WAV's

    @property
    def lengths(self) -> list[int]:
        """The frames in each band's file, the filters' tail included."""
        return structure(self.bank).band_lengths(self.frames + structure(self.bank).tail)

    def write(self, folder: Path) -> None:
        """Write the manifest. Of each band, only the file is ever read back: the rest follows from the design."""
        source, edges = self.source, [edge * self.source.samplerate / 2 for edge in self.bank.edges]
        bands = [
            {
                "file": file,
                "frames": length,
                "rate": str(rate),
                "samplerate": float(rate * source.samplerate),
                "edges_hz": edges[band : band + 2],
            }
            for band, (file, length, rate) in enumerate(zip(self.files, self.lengths, self.bank.rates, strict=True))
        ]
        form = {key: getattr(source, key) for key in ("samplerate", "channels", "format", "subtype", "channel_mask")}
        if source.format == "OGG" and source.channels > 2:
            form["channel_mask"] = source.channel_mask or 0
        version = design_version(self.bank)  # 2 for a bank with a hop, whose bands run faster
        fields: dict[str, Any] = {
            "source": {"frames": self.frames, **form},
            "bands": bands,
            "design": DESIGN.wrap(describe(self.bank), version),
        }
        if source.tags:
            fields["tags"] = subband_tags.NAME
            subband_tags.write_tags(folder, self.files, source.tags)
        (folder / NAME).write_bytes(FORMAT.encode(fields, version))

    def read_tags(self, folder: Path) -> Tags:
        if self.has_tags and is_inside(folder, subband_tags.NAME):
            return subband_tags.read_tags(folder, self.files)
        if self.has_tags:
            warn(f"{folder} has lost its {subband_tags.NAME}, so the output has none of the source's tags")
        return Tags()


def band_files(bands: int) -> list[str]:
    """Names that sort from the lowest band to the highest."""
    return [f"band-{band:0{max(2, len(str(bands - 1)))}}.wav" for band in range(bands)]


def read_manifest(folder: Path) -> Manifest:
    """The checked manifest of `folder`."""
    path = folder / NAME
    fields = _fields(folder)
    bank = build_bank(DESIGN.unwrap(fields.get("design"), f'the "design" in {path}'), path)
    try:
        files = _files(fields)
        if len(files) != bank.bands:
            raise InputError(f"it lists {len(files)} bands, and its design has {bank.bands}")
        source = fields.get("source")
        if not isinstance(source, dict):
            raise InputError('"source" must be an object')
        form, order = _form(source), None
        if form.format == "OGG" and form.channel_mask is None and (layout := speakers.VORBIS.get(form.channels)):
            # rtfb 0.1 kept Ogg's own order. Later ones always give such a source a mask, if only 0.
            form, order = replace(form, channel_mask=speakers.mask_of(layout)), speakers.wav_order(layout)
        frames = whole_number("frames", source.get("frames"), 0, _MAX_FRAMES)
        return Manifest(bank, form, frames, files, "tags" in fields, order)
    except InputError as error:
        raise InputError(f"{path}: {error}; restore it, or {FORMAT.remedy}") from None


def listed_files(folder: Path) -> list[str]:
    """The files that rtfb wrote in `folder`, by its manifest."""
    fields = _fields(folder)
    return [NAME, *_files(fields)] + [subband_tags.NAME] * ("tags" in fields)


def is_inside(folder: Path, name: str) -> bool:
    """Whether `name` is a regular file of `folder`, rather than missing, a device, or a link that leads out."""
    real = Path(os.path.realpath(folder / name))
    return real.parent == folder.resolve() and os.path.isfile(real)  # noqa: PTH113 - it raises for no name


def _fields(folder: Path) -> dict[str, Any]:
    if not folder.is_dir():
        problem = f"{folder} is a file" if folder.exists() else f"there is no folder {folder}"
        raise InputError(f"{problem}; give the folder that `rtfb analyze` wrote")
    if not is_inside(folder, NAME):
        raise InputError(f"{folder} has no {NAME} of its own, so it is not a subband folder; {FORMAT.remedy}")
    return FORMAT.read(folder / NAME)


def _files(fields: dict[str, Any]) -> list[str]:
    bands = fields.get("bands")
    if not isinstance(bands, list) or not all(isinstance(band, dict) for band in bands):
        raise InputError('"bands" must be a list of objects')
    files = [band.get("file") for band in bands]
    for band, file in enumerate(files):
        if not isinstance(file, str) or not _PLAIN_NAME.fullmatch(file) or not file.strip(". "):
            raise InputError(f"the file of band {band} must be a plain name inside the folder, not {file!r:.60}")
    return files


def _form(source: dict[str, Any]) -> AudioInfo:
    for key in ("format", "subtype"):
        if not isinstance(source.get(key), str) or not re.fullmatch(r"[\w/]{1,20}", source[key], re.ASCII):
            raise InputError(f"the source's {key} must be one of soundfile's names, not {source.get(key)!r:.40}")
    mask = source.get("channel_mask")
    return AudioInfo(
        whole_number("samplerate", source.get("samplerate"), 1, 2**31 - 1),
        whole_number("channels", source.get("channels"), 1, MAX_CHANNELS),
        source["subtype"].upper(),
        source["format"].upper(),
        channel_mask=None if mask is None else whole_number("channel_mask", mask, 0, 2**32 - 1),
    )
