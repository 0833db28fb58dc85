"""Which loudspeaker each channel feeds. Between reading and writing, channels are always in WAV's order."""

from collections.abc import Iterable

from rtfb.errors import InputError, warn

Speakers = tuple[str, ...]

# In the order of the bits of WAV's channel mask, by FFmpeg's names.
NAMES = tuple("FL FR FC LFE BL BR FLC FRC BC SL SR TC TFL TFC TFR TBL TBC TBR".split())  # noqa: SIM905


def _by_count(*layouts: str) -> dict[int, Speakers]:
    return {len(layout.split()): tuple(layout.split()) for layout in layouts}


_PLAIN = [("FC",), ("FL",), ("FL", "FR")]  # mono and stereo
FLAC = _by_count(
    "FL FR FC",
    "FL FR BL BR",
    "FL FR FC SL SR",
    "FL FR FC LFE SL SR",
    "FL FR FC LFE BC SL SR",
    "FL FR FC LFE BL BR SL SR",
)
VORBIS = _by_count(  # Opus's too
    "FL FC FR",
    "FL FR BL BR",
    "FL FC FR BL BR",
    "FL FC FR BL BR LFE",
    "FL FC FR SL SR BC LFE",
    "FL FC FR SL SR BL BR LFE",
)
ALAC = _by_count(
    "FC FL FR",
    "FC FL FR BC",
    "FC FL FR BL BR",
    "FC FL FR BL BR LFE",
    "FC FL FR BL BR BC LFE",
    "FC FLC FRC FL FR BL BR LFE",
)
_NEIGHBOURS = {"BL": "SL", "BR": "SR", "SL": "BL", "SR": "BR"}


def known(names: Iterable[str]) -> Speakers | None:
    """`names`, if they are different loudspeakers of WAV's."""
    speakers = tuple(names)
    return speakers if speakers and len(set(speakers) & set(NAMES)) == len(speakers) else None


def mask_of(speakers: Speakers) -> int:
    return sum(1 << NAMES.index(name) for name in speakers)


def in_mask(mask: int | None) -> Speakers:
    return tuple(name for bit, name in enumerate(NAMES) if (mask or 0) >> bit & 1)


def is_plain(mask: int | None, channels: int) -> bool:
    """Whether the mask says no more than a bare channel count does."""
    return not mask or (channels <= 2 and in_mask(mask)[:channels] in _PLAIN)


def wav_order(speakers: Speakers) -> list[int]:
    """For each channel in WAV's order, its place among `speakers`."""
    return [speakers.index(name) for name in sorted(speakers, key=NAMES.index)]


def ogg_order(mask: int | None, channels: int, name: str) -> list[int]:
    """For each of an Ogg file's channels, the one that goes there. Ogg has one layout for each count from 3 to 8."""
    layout, given = VORBIS[channels], in_mask(mask)[:channels]
    if len(given) < channels:
        given = in_mask(mask_of(layout))
        if "LFE" in layout:
            warn(f"the source names no loudspeakers, so in {name} its channel 4 is the LFE, which keeps only the bass")
    places = {speaker: speaker for speaker in given if speaker in layout}
    for speaker in given:
        if speaker not in layout and _NEIGHBOURS.get(speaker) in set(layout) - set(given):
            places[speaker] = _NEIGHBOURS[speaker]
    free = [speaker for speaker in layout if speaker not in places.values()]
    places |= zip([speaker for speaker in given if speaker not in places], free, strict=True)
    if moves := ", ".join(f"{speaker} to {place}" for speaker, place in places.items() if speaker != place):
        problem = f"{name} cannot hold the layout {' '.join(given)}"
        if "LFE" in free:
            raise InputError(f"{problem}: a channel would land in its LFE and be lost; write .flac or .wav instead")
        warn(f"{problem}, so it moves {moves}; .flac and .wav keep any layout")
    channel_at = {places[speaker]: channel for channel, speaker in enumerate(given)}
    return [channel_at[speaker] for speaker in layout]
