import copy
import json
import subprocess
import sys
import typing
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rtfb
from rtfb import InputError
from rtfb.formats import catalogue
from rtfb.formats.limits import MAX_FILE_BYTES


@pytest.fixture
def saved(tmp_path):
    rtfb.load("cosine-4").save(tmp_path / "a.json")
    return tmp_path / "a.json"


def test_a_design_file_keeps_every_bit_and_the_origin(tmp_path):
    bank = rtfb.CosineBank(
        rtfb.load("cosine-4").prototype, 4, origin={"method": "\u97f3", "parameters": {"a": [1, 0.1]}}
    )
    bank.save(tmp_path / "a.json")
    again = rtfb.load(tmp_path / "a.json")
    assert (again.prototype.tobytes(), again.origin) == (bank.prototype.tobytes(), bank.origin)
    lines = (tmp_path / "a.json").read_text("ascii").splitlines()
    assert lines[1:4] == [' "format": "rtfb-design",', ' "version": 1,', ' "kind": "cosine",']
    assert f"  {bank.prototype[5].item()!r}," in lines


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_a_design_file_survives_a_windows_editor(saved, encoding):
    text = saved.read_text().replace('"optimal"', '"M\u00fcller"').replace("\n", "\r\n")
    saved.write_bytes(text.encode(encoding))
    bank = rtfb.load(saved)
    assert bank.origin["method"] == "M\u00fcller"
    assert bank.prototype.tolist() == rtfb.load("cosine-4").prototype.tolist()


DAMAGE = {
    "version 3 design file.*upgrade rtfb": lambda text: text.replace('"version": 1', '"version": 3'),
    '"version" must be': lambda text: text.replace('"version": 1', '"version": true'),
    "not a design file.*rtfb import": lambda text: "[0.5, 0.5]",
    "breaks at line 4": lambda text: text.replace('"version": 1,', '"version": 1'),
    "'kind' appears twice": lambda text: text.replace('"kind"', '"kind": 1, "kind"'),
    "holds NaN": lambda text: text.replace('"prototype": [', '"prototype": [NaN,'),
    "too large": lambda text: text.replace('"prototype": [', '"prototype": [' + "9" * 5000 + ","),
    "empty": lambda text: "",
    "limit of 32 levels": lambda text: "[" * 40 + "]" * 40,
    "nested deeper": lambda text: "[" * 40_000,
    "lists and objects": lambda text: "[" + "[]," * 60_000 + "1]",
    "limit of 600,000 values": lambda text: "[" + "1," * 700_000 + "1]",
    "limit of 16 MiB": lambda text: text + " " * MAX_FILE_BYTES,
}


@pytest.mark.parametrize("message", DAMAGE)
def test_a_damaged_design_file_is_explained(saved, message):
    saved.write_text(DAMAGE[message](saved.read_text()))
    with pytest.raises(InputError, match=f"a.json.*{message}"):
        rtfb.load(saved)


JSON_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=2), inner, max_size=2),
    max_leaves=5,
)


@pytest.fixture(scope="module")
def documents():
    cosine = rtfb.load("cosine-4")
    banks = cosine, rtfb.load("tree-5"), rtfb.NonuniformBank(cosine, [1, 1, 2], {2: rtfb.load("cosine-2")})
    return [{"format": "rtfb-design", "version": 1, **bank._describe()} for bank in banks]


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.data())
def test_any_value_in_any_field_gives_a_bank_or_a_clear_error(tmp_path_factory, documents, data):
    document = place = copy.deepcopy(documents[data.draw(st.integers(0, 2))])
    while True:
        key = data.draw(st.sampled_from(list(place) if isinstance(place, dict) else range(len(place))))
        if not (isinstance(place[key], dict | list) and place[key] and data.draw(st.booleans())):
            break
        place = place[key]
    place[key] = data.draw(JSON_VALUES)
    path = tmp_path_factory.getbasetemp() / "changed.json"
    path.write_text(json.dumps(document))
    with warnings.catch_warnings(action="ignore", category=rtfb.RtfbWarning):
        try:
            outcome = rtfb.load(path)
        except InputError as error:
            outcome = str(error)
    assert isinstance(outcome, rtfb.Bank) or outcome.startswith(str(path))


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(st.binary())
def test_any_bytes_give_a_clear_error(tmp_path_factory, data):
    path = tmp_path_factory.getbasetemp() / "bytes.json"
    path.write_bytes(data)
    with pytest.raises(InputError, match="design file"):
        rtfb.load(path)


def test_the_catalogue_is_in_order_of_size():
    names = catalogue.names()
    assert names.index("cosine-8") < names.index("cosine-16") < names.index("cosine-128")


def test_a_wrong_name_suggests_near_ones(saved):
    with pytest.raises(InputError, match="did you mean cosine-32"):
        rtfb.load("Cosine32")
    with pytest.raises(InputError, match=r"did you mean .*a\.json"):
        rtfb.load(saved.with_suffix(""))
    with pytest.raises(InputError, match="rtfb designs"):
        rtfb.load("x" * 5000)


def test_loading_imports_nothing_heavy():
    program = "import sys, rtfb; rtfb.load('cosine-32'); print({'scipy', 'numba', 'soundfile'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "set()"


def test_type_checkers_are_told_the_kind_of_every_catalogue_design():
    hints = [typing.get_type_hints(each) for each in typing.get_overloads(rtfb.load)[:-1]]
    told = {name: hint["return"] for hint in hints for name in typing.get_args(hint["design"])}
    assert told == {name: type(rtfb.load(name)) for name in catalogue.names()}


@pytest.mark.parametrize(
    ("code_page", "words", "whole"),
    [
        ("cp932", "表示用のソース", True),
        ("cp932", "性能", True),
        ("cp1251", "Банк фильтров №2", True),
        ("cp1252", "conceção, für 5 €", True),
        ("cp950", "許功蓋 測試", False),
    ],
)
def test_an_origin_in_a_code_page_never_costs_the_bank(tmp_path, code_page, words, whole):
    bank = rtfb.CosineBank(rtfb.load("cosine-4").prototype, 4, origin={"note": words})
    bank.save(path := tmp_path / "bank.json")
    path.write_bytes(json.dumps(json.loads(path.read_text()), ensure_ascii=False).encode(code_page))
    loaded = rtfb.load(path)
    assert loaded.prototype.tolist() == bank.prototype.tolist()
    assert loaded == bank or not whole
