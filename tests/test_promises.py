"""What was written against a release, or stored with it, still works. Never remake a record."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import rtfb
from tools import release

FIXTURES = Path(__file__).parent / "fixtures"


@pytest.fixture(params=sorted(FIXTURES.glob("release-*")), ids=lambda folder: folder.name)
def record(request):
    return request.param


def promised(record, part):
    return json.loads((record / "interface.json").read_text())[part]


def stored(record, part):
    return pickle.loads((record / "stored.pickle").read_bytes())[part]


def test_every_call_still_binds_and_means_the_same(record):
    present = release.signatures()
    for name, old in promised(record, "signatures").items():
        assert name in present
        if old is not None:
            new = present[name]
            positional = [parameter[0] for parameter in old if parameter[1].startswith("POSITIONAL")]
            assert [each[0] for each in new if each[1].startswith("POSITIONAL")][: len(positional)] == positional, name
            old_defaults, new_defaults = ({each[0]: each[2] for each in signature} for signature in (old, new))
            assert old_defaults.keys() <= new_defaults.keys(), name
            assert all(new_defaults[each] == default for each, default in old_defaults.items() if default), name
            assert all(each[2] or each[1].startswith("VAR") for each in new if each[0] not in old_defaults), name


def test_every_flag_is_still_there(record):
    assert set(promised(record, "flags")) - set(release.flags()) == set()


def test_every_json_field_is_still_printed(record):
    assert set(promised(record, "json")) - set(release.json_fields()) == set()


def test_pickled_banks_and_subbands_give_the_audio_back(record):
    subbands = stored(record, "subbands")
    for name, bank in stored(record, "banks").items():
        assert bank == rtfb.load(FIXTURES / "version-1" / f"{name}.json")
        np.testing.assert_allclose(bank.synthesize(subbands[name]), release.AUDIO, atol=1e-12)
        np.testing.assert_allclose(
            release.processed(bank, None)[bank.delay :], release.AUDIO[: -bank.delay], atol=1e-12
        )


def test_pickled_processors_do_what_they_did(record):
    for processor, output in stored(record, "processors"):
        np.testing.assert_allclose(release.processed(stored(record, "banks")["cosine"], processor), output, atol=1e-6)


def test_exported_tables_import_again(record):
    tables = sorted(record.glob("table.*"))
    assert tables
    for table in tables:
        assert rtfb.import_table(table) == stored(record, "banks")["cosine"], table.name


def test_another_versions_stream_is_refused(record):
    with pytest.raises(rtfb.InputError, match="another version of rtfb's kernels"):
        pickle.loads((record / "analyzer.pickle").read_bytes())
