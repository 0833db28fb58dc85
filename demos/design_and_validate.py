"""Design a bank, and judge it beside a classical design of the same size.

python demos/design_and_validate.py [FILE_OR_FOLDER ...]

It writes mine.json and report.html, and exits with status 1 if the new bank misses its SNR on any input. Given no
audio, it uses the built-in test signals.
"""

import sys

import rtfb

MIN_SNR_DB = 95


def design_and_validate(audio: list[str]) -> bool:
    mine = rtfb.design.optimal(bands=12, taps=192, attenuation=95)
    mine.save("mine.json")  # for `rtfb run --design mine.json`, or rtfb.load

    designs = {"mine": mine, "kaiser": rtfb.design.kaiser(bands=12, taps=192)}
    validation = rtfb.validate(designs, audio or None, min_snr=MIN_SNR_DB, report="report.html")
    for each in validation.designs:
        on_audio = "undefined" if each.snr_db is None else f"{each.snr_db:.1f} dB"
        print(
            f"{each.design:<7} stopband {each.figures.stopband_db:.1f} dB, worst SNR {on_audio}: "
            + ("passed" if each.passed else "failed")
        )
    print("wrote mine.json and report.html")
    return bool(validation.designs[0].passed) and not validation.errors


if __name__ == "__main__":
    sys.exit(0 if design_and_validate(sys.argv[1:]) else 1)
