import os
import stat

import pytest

from tests.record.shops import ORDERS, Shop, at


@pytest.fixture
def board(command, tmp_path):
    return lambda *words, **options: command(
        "board", *words, "--board", tmp_path / "shop.sqlite", **options
    )


def test_a_list_that_looks_cut_short_needs_confirming(board, file, tmp_path):
    shop = Shop(
        tmp_path / "shop.sqlite", orders=ORDERS + "".join(f"{name},Pin,5,\n" for name in "DEFG")
    )
    shop.run("H1", ["C"], 0)
    lines = [*ORDERS.splitlines(), *(f"{name},Pin,5," for name in "DEFG")]
    for kept, cause in [
        (lines[:3] + lines[4:], "Running orders would be gone: 'C'"),
        (lines[:6], "Of 7 open orders, 2"),
    ]:
        assert cause in board("import", file("\n".join(kept)), status=2).stderr
    assert {shop.order(name).state for name in "CG"} == {"open"}
    assert "0 new, 0 changed, 1 gone" in board("import", file("\n".join(lines[:7]))).stdout
    assert "5 gone" in board("import", file("\n".join(lines[:2])), "--confirm").stdout


def test_questions_say_what_to_put_in_the_shop_file(board, file):
    board("import", file("capacity = 10", "shop.toml"), "--kind", "shop")
    asked = board("import", file("Order,Duration,Due\nA,1,03/04/2027\n"), status=2).stderr
    assert 'date_order = "dmy"' in asked


def test_a_plan_is_made_and_exported_for_its_owner_alone(board, tmp_path):
    assert "there is no record" in board("replan", status=2).stderr
    Shop(tmp_path / "shop.sqlite")
    assert "there is no plan yet" in board("export", "plan.csv", status=2).stderr
    assert "Planned 8 steps" in board("replan", "--now", at(0), "--time-limit", 0.1).stdout
    board("export", "-o", "plan.csv")
    assert ",L1," in (tmp_path / "plan.csv").read_text()
    assert os.name != "posix" or stat.S_IMODE((tmp_path / "plan.csv").stat().st_mode) == 0o600
