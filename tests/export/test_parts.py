"""The saved analysis that a browser keeps: in two parts, with its uploads."""

from dataclasses import replace

import pytest

import volcore as vc
from volcore.analysis import Analysis, Selection, Source, saved
from volcore.topics import load

CONTENT = vc.example("nasdaq").table.iloc[:300].to_csv().encode("utf-16")
SOURCE = Source(vc.read({"a.csv": CONTENT}), files={"a.csv": {}}, uploads={"a.csv": CONTENT})


def test_any_head_and_its_tail_are_a_saved_analysis():
    analysis = Analysis(
        Selection(SOURCE), shelf_choices={2: {"model": "egarch"}}, settings={"fit.like_r": True}
    )
    opened = load(saved.head(analysis) + saved.tail(SOURCE))
    assert opened.selection.source.uploads == {"a.csv": CONTENT}
    assert saved.save(opened) == saved.save(analysis)


def test_a_file_to_pass_on_holds_only_what_was_read():
    assert load(saved.save(Analysis(Selection(SOURCE)))).selection.source.uploads == {}


def test_uploads_must_be_the_files_that_were_read():
    with pytest.raises(vc.InputError, match="uploads"):
        load(
            saved.head(Analysis(Selection(SOURCE))) + saved.tail(replace(SOURCE, uploads={"b.csv": CONTENT}))
        )
