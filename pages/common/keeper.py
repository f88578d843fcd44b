"""Keeping the analysis in the visitor's browser, with keeper.js. The server stores nothing.

Each run sends the browser the analysis's head, and its tail when the data are new. To get anything back, the
server puts a question, and repeats it in each run until it is answered. Where no browser answers, pages
work as if nothing were stored.
"""

import hashlib
import os
from base64 import b64decode, b64encode
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from secrets import token_hex
from typing import Any

import streamlit as st

from pages.common import limits, state
from pages.common.cache import SHARED
from volcore import topics
from volcore.analysis import Analysis, Source, frozen, saved
from volcore.analysis.links import to_link
from volcore.analysis.selection import example
from volcore.errors import InputError
from volcore.home import NO_STORAGE_VARIABLE
from volcore.wording import count

MOST_KEPT = 10  # of a visitor's own data, and as many of examples
_component = st.components.v2.component(
    "volcore_keeper", js=Path(__file__).with_name("keeper.js").read_text(encoding="utf-8")
)


@dataclass(frozen=True)
class Stored:
    """An analysis in the browser, as the browser describes it."""

    id: str
    title: str
    when: str


@dataclass(frozen=True)
class Unopened:
    work: Stored
    problem: str
    content: bytes


@dataclass
class Keeper:
    """One session's dealings with its browser."""

    session: str = field(default_factory=token_hex)
    messages: int = 0
    question: dict[str, Any] | None = None
    waiting: bool = False  # No page is drawn until the question is answered.
    pieces: list[str] = field(default_factory=list)
    origin: tuple[int, str] | None = None  # the line of work that was restored, and from which `Stored.id`
    at_top: Analysis | None = None  # as sent at the top of the page
    head: tuple[Analysis, str] | None = None  # This and the next are remembered with what they are of.
    tail_key: tuple[Source, str] | None = None
    tail_sent: str | None = None
    # What the visitor should be told.
    failure: str | None = None  # "full" or "forbidden"
    unkept: set[int] = field(default_factory=set)  # the lines of work whose last change was not stored
    restored: Stored | None = None
    earlier: Stored | None = None
    unopened: Unopened | None = None
    listed: list[Stored] | None = None


def enabled() -> bool:
    return os.environ.get(NO_STORAGE_VARIABLE, "").lower() in ("", "0", "false")


def current() -> Keeper:
    if "kept" not in st.session_state:
        st.session_state["kept"] = Keeper()
        link = frozen(to_link(state.analysis())) if st.query_params else None
        waiting = enabled() and st.context.cookies.get("volcore_kept") == "1"
        ask("start", link=link, waiting=waiting)
    return st.session_state["kept"]


def ask(kind: str, **details: Any) -> None:
    """Put one of the `questions` in keeper.js."""
    kept = current()
    kept.question = {"kind": kind, "token": token_hex(8), "most": MOST_KEPT, **details}
    kept.waiting, kept.pieces = details.get("waiting", False), kept.pieces if kind == "more" else []


def stop_waiting() -> None:
    current().question, current().waiting = None, False


def title(analysis: Analysis) -> str:
    chosen, shelf = analysis.selection, len(analysis.shelf_choices)
    files = f" from {', '.join(chosen.source.files)}" if chosen.source.files else ""
    return f"{chosen.title}{files}"[:120] + (f" ({count(shelf, 'model')})" if shelf else "")


def _tail_key(source: Source) -> str:
    """Changes whenever `saved.tail` would, and is much quicker."""
    kept = current()
    if kept.tail_key is None or kept.tail_key[0] is not source:
        data = source.data
        uploads = {name: hashlib.sha256(content).hexdigest() for name, content in source.uploads.items()}
        parts = [data.digest, data.name, data.notes, len(data.dropped), source.files, uploads]
        kept.tail_key = source, hashlib.sha256(frozen(parts).encode()).hexdigest()
    return kept.tail_key[1]


def _tail(source: Source) -> str:
    def pack() -> str:
        return b64encode(saved.tail(source)).decode()

    if source.example and source is example(source.example):
        return SHARED.get(("tail", source.example), pack, len(source.data.table))
    return pack()


def _work() -> dict[str, Any]:
    kept, analysis = current(), state.analysis()
    source, line = analysis.selection.source, state.line()
    if kept.head is None or kept.head[0] is not analysis:
        kept.head = analysis, b64encode(saved.head(analysis)).decode()
    head, key = kept.head[1], _tail_key(source)
    work = {
        "id": hashlib.sha256((head + key).encode()).hexdigest(),
        "head": head,
        "tail": key,
        "title": title(analysis),
        "kind": "example" if source.example else "own",
        "link": frozen(to_link(analysis)),
        "line": f"{kept.session} {line}",
        "origin": kept.origin[1] if kept.origin and kept.origin[0] == line else None,
    }
    tail, kept.tail_sent = None if kept.tail_sent == key else _tail(source), key
    return {"work": work, "tail": tail}


def _message(answers: bool) -> dict[str, Any]:
    kept = current()
    kept.messages += 1
    if kept.failure:
        kept.unkept.add(state.line())
    return {
        "session": kept.session,
        "number": kept.messages,
        "answers": answers,
        "question": kept.question,
        "most": MOST_KEPT,
        "failure": kept.failure,
        "unopened": kept.unopened and kept.unopened.work.id,
    } | (_work() if state.has_work() else {})


def _stored(described: Any) -> Stored:
    return Stored(*(str(described.get(part))[:200] for part in ("id", "title", "when")))


def _with_shared_example(analysis: Analysis) -> Analysis:
    """The server's own copy of an example has its results ready."""
    source = analysis.selection.source
    if source.example is None or source.data.digest != example(source.example).data.digest:
        return analysis
    return replace(analysis, selection=replace(analysis.selection, source=example(source.example)))


def _restore(work: Stored, head: str, tail: str) -> None:
    kept, content = current(), (head + tail).encode(errors="replace")
    with suppress(ValueError):  # If it is not even base64, `load` says that it is damaged.
        content = b64decode(head) + b64decode(tail)
    try:
        state.open_analysis(_with_shared_example(topics.load(content)))
    except InputError as problem:
        kept.unopened = Unopened(work, str(problem), content)
    else:
        kept.restored, kept.earlier, kept.origin = work, None, (state.line(), work.id)
        kept.tail_sent = _tail_key(state.selection().source)


def _take_piece(answer: dict[str, Any]) -> None:
    pieces = current().pieces
    pieces.append(str(answer["piece"]))
    received = sum(map(len, pieces))
    if answer["size"] * 3 // 4 > limits.saved_megabytes() << 20:
        state.notify(f"Your stored work is over this server's limit of {limits.saved_megabytes()} MB.")
    elif pieces[-1] and received < answer["size"]:
        ask("more", waiting=True, **{"from": received})
    else:
        current().pieces = []
        _restore(_stored(answer["work"]), str(answer.get("head")), "".join(pieces))


def _take_answer(kind: str, answer: dict[str, Any]) -> None:
    if "work" in answer:
        _take_piece(answer)
    elif "earlier" in answer:
        current().earlier = _stored(answer["earlier"])
    elif "unreadable" in answer:
        state.notify("This browser's storage could not be reached, so nothing in it was read or erased.")
    elif kind == "list":
        current().listed = [*map(_stored, answer.get("list", [])[: 3 * MOST_KEPT])]
    elif kind in ("open", "more"):
        state.notify("That analysis is no longer in this browser.")


def _take(answer: dict[str, Any]) -> None:
    kept = current()
    if "missing" in answer:
        kept.tail_sent = None
        return
    if "failure" in answer:
        kept.failure = answer["failure"] and str(answer["failure"])
        kept.unkept.discard(state.line())  # If it has failed, the next message says so again.
    elif kept.question and answer.get("token") == kept.question["token"]:
        kind = kept.question["kind"]
        stop_waiting()
        _take_answer(kind, answer)
    else:
        return
    st.rerun()


def _answered() -> None:
    with suppress(AttributeError, KeyError, TypeError):  # Not an answer that keeper.js would give.
        _take(st.session_state["keeper"]["answer"])


# A page with a timed fragment runs again as soon as it reconnects. Any other would wait for a click, and the
# new session would lose that click.
@st.fragment(run_every=24 * 3600)
def _converse() -> None:
    current().at_top = state.analysis()
    _component(key="keeper", data=_message(answers=True), on_answer_change=_answered)


def start() -> None:
    """At the top of every page, so that a change is kept before the work that follows from it."""
    current()
    if enabled():
        with st.container(key="keepers"):
            _converse()


def catch_up() -> None:
    """For changes made since the last full run began."""
    if enabled() and state.analysis() is not current().at_top:
        message = _message(answers=False)
        _component(key=f"keeper {message['number']}", data=message)
