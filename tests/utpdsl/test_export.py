import json

import pytest

import utpdsl
from tests.timetables import toy, toy_solution


def test_the_command_writes_each_output(examples, write, utp, tmp_path):
    names = ["a.html", "a.ics", "a.csv", "a.XLSX", "a.txt"]
    done = utp("export", *toy(examples, write), "--for", "Lecturer 2", *(f"--output={name}" for name in names))
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    for name in set(names) - {"a.XLSX"}:
        text = (tmp_path / name).read_text()
        assert "AlgoLab2" in text
        assert "AlgoLec1" not in text


def test_a_solution_that_breaks_a_rule_is_written_and_reported(examples, write, utp, tmp_path):
    solution = toy_solution()
    solution["sessions"][1]["day"] = 2
    done = utp("export", examples / "toy.utp", write(json.dumps(solution), "moved.json"), "-o", "a.txt")
    assert done.returncode == 1
    assert "breaks lectures_weekly" in done.stderr
    assert "AlgoLec1 !" in (tmp_path / "a.txt").read_text()


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("toy.json", {}, "is an input"),
        ("a.pdf", {}, "cannot tell the format"),
        ("a.json", {"only": "Amphi"}, "holds a whole solution"),
        ("a.ics", {"starts": "2027-01-04"}, "already starts"),
        ("a.ics", {"starts": "soon"}, "not a date"),
        ("a.ics", {"timezone": "Europe/Pariss"}, "did you mean"),
    ],
)
def test_nothing_is_written_on_a_mistake(examples, write, tmp_path, name, options, message):
    with pytest.raises(utpdsl.InputError, match=message):
        utpdsl.export(*toy(examples, write), [tmp_path / "fine.txt", tmp_path / name], **options)
    assert not (tmp_path / "fine.txt").exists()


def test_a_page_is_not_read_back(examples, write):
    with pytest.raises(utpdsl.InputError, match="those that are read back are"):
        utpdsl.verify(examples / "toy.utp", write("<html>", "a.html"))


def test_every_solution_does_not_go_in_a_table(examples, tmp_path):
    with pytest.raises(utpdsl.InputError, match="holds one solution"):
        utpdsl.solve(examples / "queens.utp", all_solutions=True, output=tmp_path / "all.csv")
