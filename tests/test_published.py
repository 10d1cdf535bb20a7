"""The readers of published sets, on made-up files in their formats."""

import pytest

import batchwright as bw
from benchmarks.published import READERS

OVEN = """l=50; a=2; setup_costs=[|0,3,|4,0,|0,0,|]; setup_times=[|0,2,|1,0,|0,0,|]; m=1;
min_cap=[0]; max_cap=[9]; initState=[2]; s=2; m_a_s = [|0,5|]; m_a_e = [|0,50|]; n=2;
eligible_machine =[{1}, {1}]; earliest_start=[0, 1]; latest_end=[8, 30]; min_time=[3, 4];
max_time=[5, 4]; size=[4, 5]; attribute=[1, 1]; mult_factor_total_runtime=10;
mult_factor_finished_toolate=100; mult_factor_total_setuptimes=0; mult_factor_total_setupcosts=2;"""


@pytest.mark.parametrize(
    ("kind", "text", "cost"),
    [
        ("oven", OVEN, 40 + 100 + 8),
        ("arcflow", "1:6\n2:4\n3:5\n", 7 + 1),
        ("packing", "2\n10\n6 2\n4\n", 2),
        ("fab", "2 2 2\nTWT\n0 5 2 2 0 1\n1 9 1 1 0\n2\n1\n1 0 4\n1 1 3\n0 0\n0 0\n", 4),
        ("jsp", "2 2\n0 3 1 2\n1 4 0 1\n", 6),
        ("fjsp", "2 2 1.5\n1 2 1 3 2 5\n2 1 1 2 1 2 2\n", 5),
    ],
)
def test_a_file_gives_its_optimum(tmp_path, kind, text, cost):
    (folder := tmp_path / "10B" / "3").mkdir(parents=True)
    (folder / "processing_1.txt").write_text("1:7\n2:6\n3:1\n")
    (path := folder / "size_1.txt").write_text(text)
    assert bw.solve(bw.Instance.from_dict(READERS[kind](path))).objective == cost
