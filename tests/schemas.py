"""Other people's XML schemas are not part of this project. NOVATE_SCHEMAS names a folder that has them."""

import os
from functools import cache
from pathlib import Path

import pytest
from lxml import etree


@cache
def _schema(name):
    return etree.XMLSchema(etree.parse(Path(os.environ["NOVATE_SCHEMAS"]) / name))


def assert_valid(element, schema):
    if not os.environ.get("NOVATE_SCHEMAS"):
        pytest.skip("NOVATE_SCHEMAS does not name a folder with the FIXML and ISO 20022 schemas")
    _schema(schema).assertValid(etree.fromstring(etree.tostring(element)))
