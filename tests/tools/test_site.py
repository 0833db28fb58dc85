import re

import pytest

import rtfb

pytest.importorskip("mkdocs")
from tools import site


def test_the_reference_has_every_public_name_once():
    public = [f"{module.__name__}.{name}" for module in (rtfb, rtfb.design) for name in module.__all__]
    listed = re.findall(r"^::: (.+)", site._reference(), re.MULTILINE)
    assert sorted([*listed, "rtfb.design"]) == sorted(public)
