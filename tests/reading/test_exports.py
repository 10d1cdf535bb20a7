"""A wide export is asked about little, and only once."""

import json
import shlex
import textwrap
import tomllib
from datetime import date

import pytest
import tomli_w

import batchwright as bw
from tests.reading.exports import EXPORTS, SHOP


@pytest.mark.parametrize("name", EXPORTS)
def test_two_weeks_of_an_export(name, command, file, monkeypatch):
    export, answers = EXPORTS[name], ""
    monkeypatch.setenv("BATCHWRIGHT_NOW", "2027-03-15T06:00")
    path, shop = file(export.text(date(2027, 3, 15))), file(tomli_w.dumps(SHOP), "shop.toml")
    assert 20 <= len(path.read_text("utf-8").splitlines()[0].split(export.separator)) <= 40
    line = ["solve", "jobs.csv", "--shop", "shop.toml", "--iterations", "0", "--json"]
    try:
        bw.read(path, shop=shop)
    except bw.InputError as asked:
        assert 1 <= len(asked.questions) <= 2
        said = command(*line, status=2).stderr
        answers = textwrap.dedent(said.partition("shop file:\n")[2].partition("This command")[0])
        line = shlex.split(said.splitlines()[-1])[1:]
    plan = json.loads(command(*line).stdout)
    assert len({job["id"] for batch in plan["batches"] for job in batch["jobs"]}) == export.planned

    monkeypatch.setenv("BATCHWRIGHT_NOW", "2027-03-22T06:00")
    shop.write_text(tomli_w.dumps(SHOP | tomllib.loads(answers)), "utf-8")
    instance = bw.read(file(export.text(date(2027, 3, 22))), shop=shop)
    fields = instance.jobs.provenance.fields
    assert {meaning: fields[meaning].origin for meaning in export.used} == export.used
    assert {job.duration for job in instance.jobs} <= {3, 6.5, 7}
    assert (len(instance.jobs), instance.start.date()) == (export.planned, date(2027, 3, 22))
