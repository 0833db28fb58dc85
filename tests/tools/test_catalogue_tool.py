import json

import numpy as np
import pytest

import rtfb
from rtfb.cli.designs import RECORDED_ROWS, measured_row
from rtfb.formats import catalogue
from tools.catalogue import PINS, RECIPES, digest
from tools.catalogue.__main__ import main


def test_every_design_has_a_recipe_and_a_pin():
    assert set(catalogue.names()) == set(RECIPES) == {pin.stem for pin in PINS.iterdir()}


@pytest.mark.parametrize("name", catalogue.names())
def test_a_released_name_keeps_its_taps(name):
    assert digest(catalogue.folder() / f"{name}.json") == (PINS / f"{name}.sha256").read_text().strip()


def test_a_pin_notices_one_bit_of_one_tap(tmp_path):
    path = catalogue.folder() / "cosine-4.json"
    fields = json.loads(path.read_text())
    fields["prototype"][5] = np.nextafter(fields["prototype"][5], 1)
    (tmp_path / "changed.json").write_text(json.dumps(fields))
    assert digest(tmp_path / "changed.json") != digest(path)


@pytest.mark.parametrize("name", catalogue.names())
def test_the_recorded_figures_are_current(name):
    recorded = {row["name"]: row for row in map(json.loads, RECORDED_ROWS.read_text().splitlines())}[name]
    measured = measured_row(name)
    assert recorded.keys() == measured.keys(), "run `make catalogue`"
    for field, value in measured.items():
        if isinstance(value, float) and field.endswith("_db"):  # past 250 dB, a figure is the platform's rounding
            assert np.clip(recorded[field], -250, 250) == pytest.approx(np.clip(value, -250, 250), abs=0.01)
        else:
            assert recorded[field] == (pytest.approx(value, rel=1e-3) if isinstance(value, float | dict) else value)


@pytest.mark.parametrize(
    ("name", "bands", "delay", "stopband", "snr"),
    [
        *((f"cosine-{2**power}", 2**power, 16 * 2**power - 1, 95.5, 108) for power in range(1, 9)),
        ("pr-32", 32, 511, 76, 300),
        ("low-delay-32", 32, 255, 80, 97),
        ("kaiser-32", 32, 438, 65, 58),
        ("equiripple-8", 8, 127, 113, 63),
        ("equiripple-32", 32, 511, 113, 64),
        ("pocs-32", 32, 510, 76, 67),
    ],
)
def test_the_cosine_designs_are_as_promised(name, bands, delay, stopband, snr):
    figures = rtfb.measure(rtfb.load(name))
    assert (figures.bands, figures.delay) == (bands, delay)
    assert figures.stopband_db >= stopband
    assert figures.snr_db >= snr


def test_a_rebuild_designs_what_is_missing_and_replaces_only_what_it_is_told_to(tmp_path):
    rtfb.load("cosine-8").save(tmp_path / "cosine-2.json")
    main(["cosine-2", "cosine-4", "--into", str(tmp_path)])
    assert rtfb.load(tmp_path / "cosine-2.json").bands == 8
    np.testing.assert_allclose(
        rtfb.load(tmp_path / "cosine-4.json").prototype, rtfb.load("cosine-4").prototype, atol=1e-6
    )
    main(["cosine-2", "--redesign", "--into", str(tmp_path)])
    assert rtfb.load(tmp_path / "cosine-2.json").bands == 2
    with pytest.raises(SystemExit):
        main(["--redesign", "--into", str(tmp_path)])
