"""Live audio on a virtual sound card that does not wait for late blocks. Needs jackd and PortAudio.

python -m benchmarks.live                      # both parts, in 12 minutes
python -m benchmarks.live dropouts             # blocks spoiled beside a busy Python thread
python -m benchmarks.live soak --seconds 30    # memory and latency over time
"""

import argparse
import json
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import AbstractContextManager
from itertools import product

import numpy as np

import rtfb
from tools.virtual_card import RATE, Audio, Card, virtual_card

DESIGN, CHANNELS, BLOCK = "cosine-32", 2, 128
GAINS_DB = np.linspace(0, -6, 32)
CALLBACKS = ("compiled", "Python")
ROUNDS, READINGS = 5, 10


def noise(frames: int) -> Audio:
    return np.random.default_rng(0).uniform(-0.3, 0.3, (frames, CHANNELS)).astype(np.float32)


def lag(played: Audio, heard: Audio) -> int:
    """The frames by which `heard` follows `played`, taking both as loops."""
    return int(np.fft.irfft(np.fft.rfft(heard[:, 0]) * np.fft.rfft(played[:, 0]).conj()).argmax())


def serve(callback: str, busy: bool) -> None:
    """The program under test: the same bank and gains, through rtfb.Live or through sounddevice's usual callback."""
    bank, gain = rtfb.load(DESIGN), rtfb.Gain(GAINS_DB)
    running: AbstractContextManager[object]
    if callback == "compiled":
        running = rtfb.Live(bank, gain, device="probe")
    else:
        import sounddevice

        stream = bank.stream(CHANNELS, processor=gain, samplerate=RATE)
        running = sounddevice.Stream(device="probe", callback=lambda x, y, *_: stream.process(x, out=y))
    done = threading.Event()

    def spin() -> None:
        while busy and not done.is_set():
            pass

    with running:
        threading.Thread(target=spin).start()
        print("ready", flush=True)
        sys.stdin.read()
        done.set()


def spoiled_blocks(card: Card, callback: str, busy: bool, blocks: int) -> int:
    """How many of the blocks differ from the offline result."""
    played = noise((blocks + 1) * BLOCK)
    expected = rtfb.load(DESIGN).stream(CHANNELS, processor=rtfb.Gain(GAINS_DB)).process(played)
    program = [sys.executable, "-c", f"from benchmarks.live import serve; serve({callback!r}, {busy})"]
    pipe = subprocess.PIPE
    with card.probe(played) as probe, subprocess.Popen(program, env=card.environment, stdin=pipe, stdout=pipe) as child:
        if not (child.stdout and child.stdout.readline()):
            raise SystemExit(f"the {callback} callback did not start")
        probe.start()
        time.sleep(len(played) / RATE)
        heard = probe.play()
    errors = np.abs(heard[BLOCK:] - expected[:-BLOCK])  # the loop through the probe takes one block
    return int(np.sum(errors.reshape(blocks, -1).max(axis=1) > 1e-5))


def dropouts(seconds: float) -> None:
    """The cases take turns, and the median is shown, because a stall of the whole machine spoils blocks too."""
    blocks = round(seconds * RATE / BLOCK)
    counts: dict[tuple[str, bool], list[int]] = {case: [] for case in product(CALLBACKS, (False, True))}
    for _, case in product(range(ROUNDS), counts):
        with virtual_card(patient=False, period=BLOCK) as card:
            counts[case].append(spoiled_blocks(card, *case, blocks))
    print(f"Blocks spoiled of {blocks}: the median of {ROUNDS} runs, and their range")
    print(f"{'callback':10}{'idle':>22}{'busy thread':>22}")
    for callback in CALLBACKS:
        runs = (sorted(counts[callback, busy]) for busy in (False, True))
        print(f"{callback:10}" + "".join(f"{each[ROUNDS // 2]} ({each[0]} to {each[-1]})".rjust(22) for each in runs))


def soak(seconds: float) -> None:
    """Run `rtfb live`, metered and recording, and follow its resident memory and the probe's round trip."""
    played = noise(1 << min(int(seconds / READINGS * RATE).bit_length() - 1, 19))
    gains = ",".join(map(str, GAINS_DB))
    print(f"rtfb live over {seconds:g} s\n{'seconds':>8}{'memory, MiB':>14}{'round trip, frames':>21}")
    with (
        tempfile.TemporaryDirectory() as folder,
        virtual_card(patient=False) as card,
        card.probe(played, looping=True) as probe,
        subprocess.Popen(
            [sys.executable, "-m", "rtfb", "live", "--device=probe", f"--gains={gains}", "--record=soak.wav", "--json"],
            env=card.environment, cwd=folder, text=True, stdout=subprocess.PIPE, stderr=subprocess.PIPE,
        ) as child,
    ):  # fmt: skip
        assert child.stdout
        assert child.stderr
        try:
            if not any(line.startswith("Running") for line in child.stderr):
                raise SystemExit("rtfb live did not start")
            threading.Thread(target=child.stderr.read, daemon=True).start()
            probe.start()
            for reading in range(1, READINGS + 1):
                time.sleep(seconds / READINGS)
                memory = int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(child.pid)])) / 1024
                print(f"{reading * seconds / READINGS:8g}{memory:14.1f}{lag(played, probe.heard()):21}", flush=True)
        finally:
            child.send_signal(signal.SIGTERM)
        summary = json.load(child.stdout)
    print(f"{summary['frames']} frames, {summary['xruns']} xruns, {summary['skipped']} frames that the meter missed")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", nargs="?", choices=["dropouts", "soak"])
    parser.add_argument("--seconds", type=float, help="for each run; by default 4 for dropouts and 600 for the soak")
    arguments = parser.parse_args()
    if arguments.part != "soak":
        dropouts(arguments.seconds or 4)
    if arguments.part != "dropouts":
        soak(arguments.seconds or 600)


if __name__ == "__main__":
    main()
