"""The server's side of keeping work. No browser answers here: see tests/browser for those that do."""

import json
from base64 import b64decode

import pytest

import volcore as vc
from tests.pages.driver import add, go, press, text, upload, visit
from volcore.topics import load

PRICES = vc.example("nasdaq").table.iloc[:400].set_axis(["mine"], axis=1).to_csv().encode()


def messages(app):
    sent = (element.proto for element in app.get("bidi_component"))
    return [json.loads(each.json) for each in sent if each.component_name == "volcore_keeper"]


def test_an_untouched_analysis_is_never_sent():
    for app in (visit("data"), visit("fit", link={"data": "dax"})):
        (message,) = messages(app)
        assert message["question"]["kind"] == "start"
        assert "work" not in message


def test_the_data_are_sent_once_and_each_change_opens_with_them():
    app = upload(visit("data"), ("mine.csv", PRICES))
    tail = b64decode(messages(app)[0]["tail"])
    at_top, message = messages(add(go(app, "fit"), "GJR, t"))  # The page's own run, then its fragment's.
    assert at_top["tail"] is None
    assert message["tail"] is None
    assert len(json.dumps(message)) < 2000
    opened = load(b64decode(message["work"]["head"]) + tail)
    assert [*opened.shelf][3:] == [vc.Spec("gjr", dist="t")]
    assert opened.selection.source.uploads == {"mine.csv": PRICES}


@pytest.mark.parametrize(("off", "fate"), [("", "is under Earlier work"), ("1", "will be lost")])
def test_an_upload_that_an_example_replaces_can_be_had_back(monkeypatch, off, fate):
    monkeypatch.setenv("VOLCORE_NO_STORAGE", off)
    app = upload(visit("data"), ("mine.csv", PRICES))
    app.selectbox(key="example").set_value("dax").run()
    assert f"mine.csv (3 models) {fate}" in text(app)
    assert bool(messages(app)) == (not off)
    assert "mine has 399 returns" in text(press(app, "Go back to it"))
    assert "Change how it is read" in [tab.label for tab in app.tabs]
