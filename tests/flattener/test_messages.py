"""Each model in messages/ gives, in one run, exactly the messages of the .txt file beside it."""

from pathlib import Path

import pytest

import utpdsl

FOLDER = Path(__file__).with_name("messages")


@pytest.mark.parametrize("name", sorted(path.stem for path in FOLDER.glob("*.utp")))
def test_messages(name, monkeypatch):
    monkeypatch.chdir(FOLDER)
    found = "".join(f"{diagnostic}\n" for diagnostic in utpdsl.check(f"{name}.utp"))
    assert found == Path(f"{name}.txt").read_text(encoding="utf-8")


def test_the_examples_give_none(examples):
    assert [str(one) for path in examples.glob("*.utp") for one in utpdsl.check(path) if one.severity == "error"] == []
