import re

import pytest

from volcore.home import HOME

DOCS = [HOME / "README.md", *sorted((HOME / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", [page for page in DOCS if examples(page)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    for name, example in (("prices.csv", "nasdaq.csv"), ("more prices.csv", "sp500.csv")):
        (tmp_path / name).write_bytes((HOME / "data" / example).read_bytes())
    monkeypatch.chdir(tmp_path)
    exec("\n".join(examples(page)), names := {})
    assert "vc" in names


@pytest.mark.parametrize("page", DOCS, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([\w./-]+\.\w+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
