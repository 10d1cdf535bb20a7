import tomllib

import pytest

from batchwright.model.machines import MACHINE_FIELDS
from batchwright.model.people import PERSON_FIELDS
from batchwright.reading.options import KEYS
from batchwright.reading.shop.settings import _KEYS_OF
from batchwright.web.pages.shop.entries import entries_in, with_entry
from batchwright.web.pages.shop.sections import GENERAL_FIELDS, SECTIONS
from tests.record.shops import EXAMPLES


def test_every_key_of_the_shop_file_has_a_place():
    def keys(section):
        return {field.key for field in SECTIONS[section].fields}

    assert {*GENERAL_FIELDS, *SECTIONS, "capacity"} >= set(KEYS)
    assert keys("machines") == {*MACHINE_FIELDS, "speed", "holidays"} - {"name"}
    assert keys("people") == {*PERSON_FIELDS, "holidays"} - {"name"}
    for section, kind in (("families", "family"), ("priorities", "priority"), ("steps", "step")):
        assert keys(section) == set(_KEYS_OF[kind])


@pytest.mark.parametrize("name", ["plant.toml", "shop.toml", "works.toml"])
def test_what_a_form_shows_reads_back_the_same(name):
    shop = tomllib.loads((EXAMPLES / name).read_text("utf-8"))
    for key, section in SECTIONS.items():
        for entry in entries_in(shop, key):
            assert with_entry(shop, key, entry.key, entry) == shop
            for field in section.fields:
                text = field.shown(entry.table)
                assert field.shown(field.set_in(entry.table, text)) == text
