"""What a probe hears, and what is recorded, through the real PortAudio. On this card, an xrun loses no audio."""

import json
import os
import re
import signal
import time
from pathlib import Path

import numpy as np
import pytest
import soundfile

import rtfb
from tools.virtual_card import PERIOD, RATE, wait_until

KINDS = {
    "cosine": ["cosine-32"],
    "oversampled": ["cosine-32", "--oversampled"],
    "nonuniform": ["octave-32"],
    "two-band": ["two-band-16-28"],
    "tree": ["tree-5"],
}
WITHOUT_THE_HOOK = """
import sounddevice, rtfb.cli.app
original = sounddevice._StreamBase.__init__
def changed(self, *arguments, wrap_callback, **options):
    if wrap_callback is None:
        raise TypeError("not supported")
    original(self, *arguments, wrap_callback=wrap_callback, **options)
sounddevice._StreamBase.__init__ = changed
rtfb.cli.app.main()
"""


def noise(frames=40 * PERIOD, channels=2):
    return np.random.default_rng(1).uniform(-0.3, 0.3, (frames, channels)).astype(np.float32)


def uneven(bank):
    return [-12 * (band % 2) for band in range(bank.bands)]


def gains_option(bank):
    return "--gains=" + ",".join(map(str, uneven(bank)))


def expected(bank, played, lag=PERIOD):
    """The offline result. The loop through the probe takes one JACK period."""
    output = bank.stream(played.shape[1], processor=rtfb.Gain(uneven(bank))).process(played)
    return np.pad(output, ((lag, 0), (0, 0)))[: len(played)]


def interrupt(child, number=signal.SIGINT):
    child.send_signal(number)
    output, errors = child.communicate(timeout=60)
    assert child.returncode == 0, errors
    return output, errors


@pytest.mark.parametrize(("kind", "block"), list(zip(KINDS, [256, 64, 1000, 64, 1000], strict=True)))
def test_a_probe_hears_the_offline_result(card, live, kind, block):
    bank, played = rtfb.load(KINDS[kind][0]), noise()
    bank = bank.oversampled() if kind == "oversampled" else bank
    assert bank.kind == kind
    with card.probe(played) as probe:
        child = live(card, "--device=probe", "--design", *KINDS[kind], gains_option(bank), "--block", block, "--json")
        heard = probe.play()
        summary = json.loads(interrupt(child)[0])
    np.testing.assert_allclose(heard, expected(bank, played, PERIOD + block), atol=1e-6)
    assert [summary[name] for name in ("channels", "samplerate", "delay", "clipped")] == [2, RATE, bank.delay, 0]
    assert summary["frames"] >= len(played) - block
    assert summary["xruns"] >= 0
    assert (summary["alias_db"] < -80) == (kind == "oversampled")


def test_audio_flows_while_another_thread_holds_the_gil(card, python):
    program = """
import ctypes, rtfb
bank, libc = rtfb.load("cosine-32"), ctypes.PyDLL(None)  # whose functions keep the GIL
with rtfb.Live(bank, rtfb.Gain([0, -12] * 16), device="probe"):
    list(map(lambda call: call[0](*call[1:]), [(libc.write, 1, b"holding\\n", 8), (libc.read, 0, bytes(8), 1)]))
"""
    played = noise()
    with card.probe(played) as probe:
        child = python(card, "-c", program)
        assert child.stdout.readline() == "holding\n", child.stderr.read()
        heard = probe.play()
        child.communicate(timeout=60)
    assert child.returncode == 0
    np.testing.assert_allclose(heard, expected(rtfb.load("cosine-32"), played), atol=1e-6)


def test_without_the_private_hook_a_python_callback_does_the_same_and_says_so(card, python):
    bank, played = rtfb.load("cosine-32"), noise()
    with card.probe(played) as probe:
        child = python(card, "-c", WITHOUT_THE_HOOK, "live", "--device=probe", gains_option(bank))
        assert any("takes no compiled callback" in line for line in iter(child.stderr.readline, ""))
        assert child.stderr.readline().startswith("Running")
        heard = probe.play()
        interrupt(child)
    np.testing.assert_allclose(heard, expected(bank, played), atol=1e-6)


def test_a_mono_input_reaches_both_outputs_and_ctrl_c_finishes_the_recording(card, live, tmp_path):
    bank, played = rtfb.load("cosine-32"), noise(channels=1)
    with card.probe(played, outputs=2) as probe:
        child = live(card, "--input-device=PROB", "--output-device=probe", gains_option(bank), "--record=take.wav")
        heard = probe.play()
        child.send_signal(signal.SIGINT)  # an impatient user
        output, errors = interrupt(child)
    np.testing.assert_allclose(heard, expected(bank, played).repeat(2, axis=1), atol=1e-6)
    recording, _ = soundfile.read(tmp_path / "take.wav", dtype="float32")
    assert f"{len(recording)} frames, mono" in output
    assert re.search(r"xruns +\d", output)
    assert "--oversampled" in errors
    assert heard[: len(played) - bank.delay, 0][PERIOD + bank.delay :].tobytes() in recording.tobytes()


def test_the_input_and_the_output_may_be_different_devices(card, live, tmp_path):
    played = noise(channels=3)
    with card.probe(played) as probe:
        child = live(card, "--input-device=probe", "--output-device=system", "--channels=3", "--record=take.flac")
        assert not probe.play().any()
        assert "3 channels" in interrupt(child, signal.SIGHUP)[0]
    recording, _ = soundfile.read(tmp_path / "take.flac")
    start = np.flatnonzero(np.abs(recording[:, 0]) > 1e-3)[0]
    np.testing.assert_allclose(recording[start : start + 5000], played[:5000], atol=1e-4)


def test_channels_are_picked_by_number_and_a_side_input_is_not_heard(card, live, tmp_path):
    bank, played = rtfb.load("cosine-32"), noise(channels=6)
    options = "--input-channels=6,5,1", "--outputs=2", "--output-channels=3,4", "--record=take.wav"
    with card.probe(played, outputs=5) as probe:
        child = live(card, "--device=probe", gains_option(bank), *options)
        heard = probe.play()
        interrupt(child)
    np.testing.assert_allclose(heard[:, 2:4], expected(bank, played[:, [5, 4]]), atol=1e-6)
    assert not heard[:, [0, 1, 4]].any()
    assert soundfile.info(tmp_path / "take.wav").channels == 2


@pytest.mark.parametrize("program", [["-m", "rtfb"], ["-c", WITHOUT_THE_HOOK]], ids=["compiled", "python"])
def test_a_played_file_is_recorded_as_run_would_write_it(card, python, tmp_path, program):
    bank = rtfb.load("cosine-32")
    soundfile.write(tmp_path / "in.wav", noise(12345), RATE, "FLOAT")
    child = python(card, *program, "live", "--play=in.wav", "--record=out.wav", gains_option(bank), "--json")
    summary = json.loads(child.communicate(timeout=120)[0])
    wanted = rtfb.run_file(bank, tmp_path / "in.wav", tmp_path / "run.wav", processor=rtfb.Gain(uneven(bank)))
    np.testing.assert_allclose(*(soundfile.read(tmp_path / name)[0] for name in ("out.wav", "run.wav")), atol=1e-6)
    for name in ("frames", "snr_db", "alias_db", "distortion_db"):
        assert summary[name] == pytest.approx(getattr(wanted, name), abs=0.01)


def test_seconds_are_exact_and_plain_lines_come_without_a_terminal(card, python):
    output, errors = python(card, "-m", "rtfb", "live", "--seconds=1.25", "--json").communicate(timeout=120)
    assert [json.loads(output)[name] for name in ("frames", "snr_db")] == [60_000, None]
    assert re.search(r"^0:0\d  SNR undefined .* load \d.*%  xruns \d+  clipped 0$", errors, re.MULTILINE)
    assert "\x1b" not in errors


def test_after_a_dropout_the_latency_is_what_it_was(jack, live):
    played = noise(32 * PERIOD)

    def blocks_on_time():
        errors = np.abs(probe.heard() - np.roll(played, PERIOD + rtfb.load("two-band-16-28").delay, axis=0))
        return np.sum(errors.reshape(32, -1).max(axis=1) < 1e-5)

    with jack(patient=False) as card, card.probe(played, looping=True) as probe:
        child = live(card, "--device=probe", "--design=two-band-16-28", "--json")
        probe.start()
        wait_until(blocks_on_time)
        child.send_signal(signal.SIGSTOP)
        time.sleep(0.3)
        child.send_signal(signal.SIGCONT)
        resumed_at = probe.position
        wait_until(lambda: probe.position > resumed_at + 2 * len(played))  # all that was heard before is gone
        wait_until(blocks_on_time)
        assert json.loads(interrupt(child)[0])["xruns"] > 0


def test_keys_in_a_terminal_change_what_is_heard(card, python):
    import termios

    def shows(text):
        shown = b""
        while text.encode() not in shown:
            shown += os.read(terminal, 1 << 16)

    def hears(wanted):
        def heard_it():
            os.read(terminal, 1 << 16)
            return np.allclose(probe.heard(), np.roll(wanted, PERIOD + 63, axis=0), atol=1e-4)

        wait_until(heard_it)

    played, (terminal, far_end) = noise(8 * PERIOD), os.openpty()
    usual_mode, environment = termios.tcgetattr(far_end), {**card.environment, "TERM": "xterm", "COLUMNS": "80"}
    with card.probe(played, looping=True) as probe:
        arguments = "live", "--device=probe", "--design=cosine-4", "--gains=-6,-6,-6,0"
        child = python(card, "-m", "rtfb", *arguments, stdin=far_end, stderr=far_end, env=environment)
        os.close(far_end)
        probe.start()
        shows("quit")
        os.write(terminal, b"\x1b[F" + b"\x1b[B" * 6)
        hears(played * 10 ** (-6 / 20))
        os.write(terminal, b"b")
        hears(played)
        os.write(terminal, b"q")
        with pytest.raises(OSError, match="Input/output"):
            shows("the end of the output")
    assert "xruns" in child.communicate(timeout=60)[0]
    assert child.returncode == 0
    assert termios.tcgetattr(terminal) == usual_mode
    os.close(terminal)


def test_the_live_equalizer_demo(card, python, tmp_path):
    soundfile.write(tmp_path / "song.wav", noise(30 * RATE), RATE)
    child = python(card, Path(__file__).parents[2] / "demos" / "live_equalizer.py", "song.wav")
    output, errors = child.communicate("loud\nwarm\nbright\ntelephone\n\n", timeout=120)
    assert (child.returncode, "arning" in errors) == (0, False), errors
    assert "no preset called loud" in output
    assert float(re.search(r"telephone: the sound changes by (-?\d+) dB", output)[1]) > -10


def test_the_manuals_example(card, python, tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "live.md").read_text(encoding="utf-8")
    (example,) = re.findall(r"^```py\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    output, errors = python(card, "-c", example.replace("seconds=10", "seconds=0.6")).communicate(timeout=120)
    assert ("xruns" in output, errors) == (True, "")
    assert soundfile.info(tmp_path / "take.wav").frames == 0.6 * RATE


def test_devices_are_listed(card, python):
    with card.probe(noise(channels=1), outputs=3):
        table, listing = (
            python(card, "-m", "rtfb", "devices", *flag).communicate(timeout=60)[0] for flag in ([], ["--json"])
        )
    probe = next(device for device in json.loads(listing)["devices"] if device["name"] == "probe")
    assert [probe[name] for name in ("inputs", "outputs", "samplerate", "default_input")] == [1, 3, RATE, False]
    assert re.search(rf"{probe['number']} +probe +JACK.* 1 +3 +48000", table)
