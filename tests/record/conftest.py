import pytest

from tests.record.shops import Shop, rebuilt, state_of


@pytest.fixture
def new_shop(tmp_path):
    """Whatever a test does, the state must follow from the events."""
    shops = []
    yield lambda **own: shops.append(Shop(tmp_path / f"{len(shops)}.sqlite", **own)) or shops[-1]
    for shop in shops:
        assert state_of(rebuilt(shop.record, shop.record.path.with_suffix(".copy"))) == state_of(
            shop.record
        )


@pytest.fixture
def shop(new_shop):
    return new_shop()
