import pytest

import rtfb
from rtfb.live.connection import believable_latency
from rtfb.live.devices import Device, choose_devices


def device(number, name, host_api, inputs, outputs, default=False):
    return Device(
        number=number, name=name, host_api=host_api, inputs=inputs, outputs=outputs, samplerate=48000,
        default_input=default and inputs > 0, default_output=default and outputs > 0,
    )  # fmt: skip


DEVICES = [
    device(0, "Microphone (USB)", "MME", 1, 0),
    device(1, "Line In", "MME", 2, 0, default=True),
    device(2, "Speakers", "MME", 0, 2, default=True),
    device(3, "Speakers (HDMI)", "MME", 0, 8),
    device(4, "Headset Microphone", "MME", 1, 0),
    device(5, "Headset Earphone", "MME", 0, 2),
    device(6, "Microphone (USB)", "WASAPI", 1, 0),
    device(7, "Speakers (HDMI)", "WASAPI", 0, 8),
    device(8, "Speakers", "WASAPI", 0, 2, default=True),
]


@pytest.mark.parametrize(
    ("shared", "own_input", "own_output", "numbers"),
    [
        (None, None, None, (1, 2)),
        ("usb", None, None, (0, 2)),  # a microphone leaves the output at its default
        ("HEADSET", None, None, (4, 5)),
        ("headset", None, "hdmi", (4, 3)),
        ("speakers", None, None, (1, 2)),  # a whole name wins over part of another
        ("usb wasapi", None, None, (6, 8)),  # the default is that of the same host API
        ("wasapi", None, None, (6, 8)),  # a host API alone means its defaults
        (None, None, "MME", (1, 2)),
        (None, "usb", 7, (6, 7)),
        (None, "0", " 3 ", (0, 3)),
    ],
)
def test_devices_are_chosen_by_number_or_part_of_a_name(shared, own_input, own_output, numbers):
    chosen = choose_devices(DEVICES, shared, {"input": own_input, "output": own_output})
    assert (chosen["input"].number, chosen["output"].number) == numbers


@pytest.mark.parametrize(
    ("shared", "own", "message"),
    [
        ("tuba", {"output": None}, "no sound device matches 'tuba'.*Line In"),
        (99, {"output": None}, "no sound device matches 99"),
        (-1, {"output": None}, "no sound device matches -1"),
        (1.5, {"output": None}, "a number or part of a name"),
        ("usb", {"output": None}, "has no output"),
        ("microphone", {"input": None, "output": None}, "several input devices match: 0 .* 4 "),
        (None, {"input": 0, "output": 8}, "the input belongs to MME and the output belongs to WASAPI"),
    ],
)
def test_a_choice_that_cannot_work_says_why(shared, own, message):
    with pytest.raises(rtfb.InputError, match=message):
        choose_devices(DEVICES, shared, own)


@pytest.mark.parametrize(("devices", "message"), [([], "found no sound device"), (DEVICES[2:4], "or play a file")])
def test_a_machine_without_the_devices_says_so(devices, message):
    with pytest.raises(rtfb.RunError, match=message):
        choose_devices(devices, None, {"input": None, "output": None})


@pytest.mark.parametrize(
    ("reported", "shown"), [((0.25, 0.5), 0.75), (0.5, 0.5), ((0.0, 0.01), None), ((0.01, 89478.0), None), (0.0, None)]
)
def test_only_a_latency_that_can_be_true_is_shown(reported, shown):
    assert believable_latency(reported) == shown


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--block", -1], "block must be"),
        (["--channels", 0], "channels must be"),
        (["--samplerate", 44.1], "sample rate must be"),
        (["--samplerate", "nan"], "--samplerate needs a number"),
        (["--seconds", 0], "seconds must be"),
        (["--seconds", "nan"], "--seconds needs a number"),
        (["--card-latency", 0], "card's latency must be"),
        (["--card-latency", 5000], "at most 2000 ms, not 5000 ms"),
        (["--input-channels", "0,1"], "an input channel must be a whole number from 1"),
        (["--input-channels", "5-6"], "--input-channels takes whole numbers"),
        (["--output-channels", "3,3"], "must be different"),
        (["--play", "a.wav", "--input-channels", 1], "one or the other"),
        (["--play", "absent.wav"], "absent.wav"),
        (["--play", "a.wav", "--input-device", 1], "one or the other"),
        (["--record", "-", "--json"], "standard output"),
    ],
)
def test_bad_options_are_refused_before_any_card_is_touched(cli, monkeypatch, arguments, message):
    monkeypatch.setattr("rtfb.live.settings.list_devices", pytest.fail)
    result = cli("live", *arguments)
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr


def test_milliseconds_in_python_get_a_hint():
    with pytest.raises(rtfb.InputError, match=r"in seconds, so try 0\.08"):
        rtfb.Live(rtfb.load("cosine-4"), card_latency=80)
