"""The readers of published sets, on made-up files in their formats."""

import pytest

import batchwright as bw

OVEN = """l=50; a=2; setup_costs=[|0,3,|4,0,|0,0,|]; setup_times=[|0,2,|1,0,|0,0,|]; m=1;
min_cap=[0]; max_cap=[9]; initState=[2]; s=2; m_a_s = [|0,5|]; m_a_e = [|0,50|]; n=2;
eligible_machine =[{1}, {1}]; earliest_start=[0, 1]; latest_end=[8, 30]; min_time=[3, 4];
max_time=[5, 4]; size=[4, 5]; attribute=[1, 1]; mult_factor_total_runtime=10;
mult_factor_finished_toolate=100; mult_factor_total_setuptimes=0; mult_factor_total_setupcosts=2;"""


FILES = {
    "oven": (OVEN, 40 + 100 + 8),
    "arcflow": ("1:6\n2:4\n3:5\n", 7 + 1),
    "packing": ("2\n10\n6 2\n4\n", 2),
    "queiroga": (" 2\n 10\n 3 4 6 2 0\n 5 5 6 1 1\nEnd Problem Specification", 3),
    "chiang": ("1 2 2\n2  4 3\n\n0 4 0.50\n0 4 0.25\n\n0 3 0.10\n1 9 1.00\n", 0.4),
    "fab": ("2 2 2\nTWT\n0 5 2 2 0 1\n1 9 1 1 0\n2\n1\n1 0 4\n1 1 3\n0 0\n0 0\n", 4),
    "jsp": ("# made up\n2 2\n0 3 1 2\n1 4 0 1\n", 6),
    "fjsp": ("2 2 1.5\n1 2 1 3 2 5\n2 1 1 2 1 2 2\n", 5),
}


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (folder := tmp_path / "10B" / "3").mkdir(parents=True, exist_ok=True)
        (folder / "processing_1.txt").write_text("1:7\n2:6\n3:1\n")
        (folder / "size_1.txt").write_text(text)
        return folder / "size_1.txt"

    return save


@pytest.mark.parametrize("name", FILES)
def test_a_file_gives_its_optimum(saved, name):
    text, cost = FILES[name]
    assert bw.solve(bw.read(saved(text), format=name)).objective == cost


@pytest.mark.parametrize("name", FILES)
def test_a_file_that_is_cut_short_or_of_another_format_is_refused(saved, name):
    text = FILES[name][0]
    for wrong in (text[: len(text) // 2], "", *(own for own, _ in FILES.values() if own != text)):
        with pytest.raises(bw.InputError, match=r"size_1\.txt: "):
            bw.read(saved(wrong), format=name)


def test_either_file_of_a_pair_gives_the_same_instance(saved):
    sizes = saved(FILES["arcflow"][0])
    durations = sizes.with_name("processing_1.txt")
    assert bw.read(sizes, format="arcflow") == bw.read(durations, format="arcflow")
    sizes.unlink()
    with pytest.raises(bw.InputError, match=r"size_1\.txt: cannot be read"):
        bw.read(durations, format="arcflow")


def test_a_pair_outside_its_folder_needs_a_capacity(tmp_path):
    for kind in ("size", "processing"):
        (tmp_path / f"{kind}_1.txt").write_text("1:6\n2:4\n")
    with pytest.raises(bw.InputError, match="capacity"):
        bw.read(tmp_path / "size_1.txt", format="arcflow")
    assert bw.solve(bw.read(tmp_path / "size_1.txt", 10, format="arcflow")).objective == 6


def test_an_error_names_the_line(saved):
    with pytest.raises(
        bw.InputError, match="line 3: a duration of job 2 must be a number, not 'x'"
    ):
        bw.read(saved("2 2\n0 3 1 2\n1 x 0 1\n"), format="jsp")


def test_the_command_takes_a_format(saved, command, tmp_path):
    path = saved(FILES["jsp"][0])
    command("export", path, "--format", "jsp", "-o", tmp_path / "shop.json")
    assert bw.read(tmp_path / "shop.json") == bw.read(path, format="jsp")
