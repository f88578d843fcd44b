"""The `volcore` command, which also lists in a file whatever in its memory holds a visitor's upload."""

import gc
import os
import sys
import threading
import time
from pathlib import Path

from volcore.cli import main

SERIES = "confidential"
MARKS = {str: SERIES, bytes: SERIES.encode()}
# A search holds every object, so a collection in the middle of one would free nothing.
searching = threading.Lock()


def collect(collect=gc.collect):
    with searching:
        return collect()


def holders():
    objects, found = gc.get_objects(), set()
    for holder in objects:
        if holder is objects:
            continue
        parts = gc.get_referents(holder)
        # Python does not track a tuple or dictionary of plain values, so look inside those too.
        for part in parts:
            if type(part) in (tuple, dict) and not gc.is_tracked(part):
                parts += gc.get_referents(part)
            elif type(part) in MARKS and part is not MARKS[type(part)] and MARKS[type(part)] in part:
                found.add(type(holder).__name__)
    return sorted(found)


def watch(question, answer):
    while True:
        if question.exists():
            with searching:
                answer.write_text(" ".join(holders()))
            question.unlink()
        time.sleep(0.1)


if __name__ == "__main__":
    gc.collect = collect
    folder = Path(os.environ["WATCHED"])
    threading.Thread(target=watch, args=(folder / "question", folder / "answer"), daemon=True).start()
    sys.exit(main())
