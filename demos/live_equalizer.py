"""A tone control for a microphone or a file, which you turn while it plays. Wear headphones.

python demos/live_equalizer.py             # the default microphone
python demos/live_equalizer.py song.wav    # a file
"""

import sys

import rtfb

PRESETS: dict[str, dict[float, float]] = {  # dB by Hz
    "flat": {1000: 0},
    "warm": {200: 4, 1000: 0, 8000: -9},
    "bright": {1000: -6, 6000: 3},
    "no rumble": {60: -24, 100: 0, 120: 4, 200: 0},
    "telephone": {100: -24, 500: 0, 3000: 0, 5000: -40},
}

bank = rtfb.load("wola-64")  # 5 ms late, and its complex subbands take any curve without aliasing
equalizer = rtfb.Equalizer(PRESETS["flat"])

with rtfb.Live(bank, equalizer, play=sys.argv[1] if len(sys.argv) > 1 else None) as live:
    print(f"Type one of {', '.join(PRESETS)}, or an empty line to stop.")
    while name := sys.stdin.readline().strip():
        if name not in PRESETS:
            print(f"There is no preset called {name}.")
            continue
        equalizer.curve = PRESETS[name]  # it glides there, without a click
        if live.wait(0.8):
            break
        now = live.meter.recent()
        if now.alias_db is None:
            print(f"{name}: the input is silent")
        else:
            print(f"{name}: the sound changes by {now.distortion_db:.0f} dB, with aliasing at {now.alias_db:.0f} dB")

print(f"{live.summary().xruns} xruns")
