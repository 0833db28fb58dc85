import csv
import io
import json
import shutil
import subprocess
from functools import cache

import numpy as np
import pytest
import pywt
import scipy.io

import rtfb
from rtfb import InputError

pytestmark = pytest.mark.filterwarnings("error")

EXTENSIONS = ["txt", "CSV", "npy", "npz", "mat", "h"]


@cache
def banks():
    cosine = rtfb.load("cosine-4")
    pair = rtfb.TwoBandBank(
        [0, -0.125, 0.25, 0.75, 0.25, -0.125, 0], [0, -0.5, 1, -0.5, 0], origin={"note": 'a "quote", */ and \u00e9'}
    )
    return {
        "cosine": cosine,
        "low delay": rtfb.load("low-delay-32"),
        "own delay and edge": rtfb.CosineBank(np.r_[cosine.prototype, 0], 4, 63, stopband_edge=0.3),
        "oversampled": cosine.oversampled(),
        "hop": rtfb.load("wola-32"),
        "wavelet": rtfb.TwoBandBank(*pywt.Wavelet("dmey").filter_bank[:2]),
        "pair": pair,
        "tree": rtfb.TreeBank(pair, 3),
        "nonuniform": rtfb.NonuniformBank(rtfb.load("cosine-8"), [1, 1, 2, 4], {2: rtfb.load("cosine-2"), 4: cosine}),
        "nothing merged": rtfb.NonuniformBank(cosine, [1, 1, 1, 1], {}),
    }


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_every_export_imports_again_without_loss(tmp_path, extension):
    for name, bank in banks().items():
        path = tmp_path / f"{name}.{extension}"
        rtfb.export_table(bank, path)
        assert rtfb.import_table(path) == rtfb.import_table(path, bank.bands) == bank, name


def test_exports_open_in_their_own_tools(tmp_path):
    bank = rtfb.load("cosine-4")
    readers = {
        "txt": np.loadtxt,
        "csv": lambda path: np.genfromtxt(path, delimiter=",")[1:],
        "npy": np.load,
        "npz": lambda path: np.load(io.BytesIO(path.read_bytes()))["prototype"],
        "mat": lambda path: scipy.io.loadmat(path)["prototype"][0],
    }
    for extension, read in readers.items():
        rtfb.export_table(bank, tmp_path / f"a.{extension}")
        np.testing.assert_array_equal(read(tmp_path / f"a.{extension}"), bank.prototype)


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_the_c_header_compiles_to_the_same_bits(tmp_path):
    bank = rtfb.load("cosine-4")
    rtfb.export_table(bank, tmp_path / "4 bands.h")
    (tmp_path / "main.c").write_text(
        '#include <stdio.h>\n#include "4 bands.h"\n'
        "int main(void) { for (int n = 0; n < 16 * BANK_4_BANDS_BANDS; n++)"
        'printf("%a\\n", bank_4_bands_prototype[n]); }'
    )
    subprocess.run(["cc", "-Wall", "-Werror", "main.c", "-o", "main"], cwd=tmp_path, check=True)
    printed = subprocess.check_output([tmp_path / "main"], text=True)
    assert list(map(float.fromhex, printed.split())) == bank.prototype.tolist()


def test_an_export_survives_a_european_spreadsheet(tmp_path):
    bank = banks()["nonuniform"]
    rtfb.export_table(bank, tmp_path / "a.csv")
    rows = list(csv.reader((tmp_path / "a.csv").read_text().splitlines()))
    width = max(map(len, rows))
    resaved = io.StringIO()
    for row in rows:
        cells = row if row[0].startswith("#") else [cell.replace(".", ",") for cell in row]
        csv.writer(resaved, delimiter=";").writerow(cells + [""] * (width - len(row)))
    (tmp_path / "a.csv").write_text(resaved.getvalue())
    again = rtfb.import_table(tmp_path / "a.csv")
    assert again == bank


def test_an_export_that_lost_taps_is_refused(tmp_path):
    rtfb.export_table(rtfb.load("cosine-4"), tmp_path / "a.txt")
    (tmp_path / "a.txt").write_text("\n".join((tmp_path / "a.txt").read_text().splitlines()[:-1]))
    with pytest.raises(InputError, match="should hold 64 taps of prototype, and holds 63"):
        rtfb.import_table(tmp_path / "a.txt")


@pytest.mark.parametrize(
    "text", ["gain,=1+1,done", "low, mid,", 'a";=2;"b\t=3\n=4', "radix = 16; /* {", "x" * 2000], ids=len
)
@pytest.mark.parametrize("delimiter", ",;\t")
def test_an_origin_stays_in_one_cell(tmp_path, text, delimiter):
    bank = rtfb.CosineBank(rtfb.load("cosine-4").prototype, 4, origin={"note": text, "more": [text, ""]})
    rtfb.export_table(bank, path := tmp_path / "a.csv")
    rows = list(csv.reader(path.read_text().splitlines(), delimiter=delimiter))
    assert [float(cell) for (cell,) in rows[-64:]] == bank.prototype.tolist()
    others = [cell for row in rows[:-65] for cell in row if not cell.startswith("# rtfb.")]
    assert list(map(json.loads, others)) == [bank.origin] * (delimiter == ",")
    assert rtfb.import_table(path) == bank


def test_only_a_hop_needs_a_later_version(tmp_path):
    for name, bank in banks().items():
        rtfb.export_table(bank, tmp_path / "a.txt")
        assert f"rtfb.version = {2 if name == 'hop' else 1}\n" in (tmp_path / "a.txt").read_text()


@pytest.mark.parametrize(("extension", "bits"), list(zip(EXTENSIONS, [12, 16, 53, 18, 24, 32], strict=True)))
def test_integers_import_as_the_rounded_bank(tmp_path, extension, bits):
    for name, bank in banks().items():
        rtfb.export_table(bank, path := tmp_path / f"a.{extension}", bits=bits)
        assert rtfb.import_table(path) == bank.rounded(bits), name


@pytest.mark.parametrize(("bits", "dtype"), [(8, "int8"), (9, "int16"), (16, "int16"), (24, "int32"), (40, "int64")])
def test_the_integers_fill_their_width_and_their_scale_gives_the_taps(tmp_path, bits, dtype):
    bank = rtfb.load("two-band-16-28")
    rtfb.export_table(bank, tmp_path / "a.npz", bits=bits)
    with np.load(tmp_path / "a.npz") as saved:
        for name in ("lowpass", "highpass"):
            integers, scale = saved[name], saved[f"{name}_scale"]
            assert integers.dtype == dtype
            assert 2 ** (bits - 2) <= np.abs(integers).max() < 2 ** (bits - 1)
            assert np.abs(integers * scale - getattr(bank, name)).max() <= scale / 2


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_the_command_writes_a_header_of_integers_that_compiles(cli, tmp_path):
    fields = json.loads(cli("export", "cosine-4", "--bits", 16, "-o", tmp_path / "q.h", "--json").stdout)
    (tmp_path / "main.c").write_text(
        '#include <stdio.h>\n#include "q.h"\n_Static_assert(sizeof q_prototype == 128, "16 bits");\n'
        'int main(void) { for (int n = 0; n < 64; n++) printf("%a\\n", q_prototype[n] * Q_PROTOTYPE_SCALE); }'
    )
    subprocess.run(["cc", "-Wall", "-Werror", "main.c", "-o", "main"], cwd=tmp_path, check=True)
    taps = list(map(float.fromhex, subprocess.check_output([tmp_path / "main"], text=True).split()))
    np.testing.assert_allclose(taps, rtfb.load("cosine-4").prototype, rtol=0, atol=fields["prototype_scale"] / 2)
    assert cli("export", "cosine-4", "--bits", 1, "-o", tmp_path / "bad.h").returncode == 2
    assert not (tmp_path / "bad.h").exists()
