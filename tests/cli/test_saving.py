import os
import re
import signal

import pytest

from reliefroute import InputError, example, read_instance, read_plans, write_instance
from reliefroute.cli import fronts

from support import example_front


@pytest.mark.parametrize(
    "arguments",
    [
        ["exact", "i.json"],
        ["search", "i.json"],
        ["bound", "i.json"],
        ["check", "i.json", "table5"],
        ["report", "i.json", "table5"],
        ["convert", "i.json", "table5"],
    ],
)
@pytest.mark.parametrize("link", [None, os.symlink, os.link])
def test_an_input_of_another_kind_is_never_overwritten(cli, arguments, link):
    write_instance(example(), "i.json")
    if link:
        link("i.json", "alias.json")
    result = cli(*arguments, "-o", "alias.json" if link else "i.json")
    assert (result.status, "overwrite the input i.json" in result.err) == (2, True)
    assert read_instance("i.json") == example()


def test_a_file_may_be_replaced_by_one_of_its_kind(cli):
    cli("exact", "example", "--objective", "cost", "-o", "f.json")
    assert cli("exact", "example", "--warm-start", "f.json", "-o", "f.json").status == 0
    assert len(read_plans("f.json")) == 43
    write_instance(example(), "i.json")
    assert cli("convert", "i.json", "--first", 2, "-o", "i.json").status == 0
    assert len(read_instance("i.json").periods[0].customers) == 2


@pytest.mark.parametrize("name", ["x" * 300 + ".json", "two-periods.sol"])
def test_the_output_is_tested_before_the_work(cli, monkeypatch, name):
    monkeypatch.setattr("reliefroute.api.solving.solve_within", pytest.fail)
    assert cli("exact", "example", "--objective", "cost", "-o", name).status == 2


def test_a_failed_write_keeps_the_result_elsewhere(cli, monkeypatch, tmp_path):
    write = fronts.write_plans

    def disk_full(front, path, **options):
        if path.name == "f.json":
            raise InputError("cannot write it: No space left on device", file=str(path))
        write(front, path, **options)

    monkeypatch.setattr(fronts, "write_plans", disk_full)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    result = cli("exact", "example", "-o", "f.json")
    assert result.status == 2
    assert read_plans(re.search("kept in (.*)", result.err)[1]).points == example_front().points


def test_ctrl_c_during_the_check_keeps_the_result(cli, monkeypatch):
    require_valid = fronts.require_valid

    def interrupted(*arguments):
        signal.raise_signal(signal.SIGINT)
        return require_valid(*arguments)

    monkeypatch.setattr(fronts, "require_valid", interrupted)
    assert cli("exact", "example", "-o", "f.json").status == 130
    assert read_plans("f.json").points == example_front().points
