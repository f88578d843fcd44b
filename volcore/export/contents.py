"""What a report and a workbook say: every topic's sections, in order."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import UTC, datetime
from importlib.metadata import version
from platform import python_version
from typing import Any, TypeAlias

import pandas as pd

import volcore as vc
from volcore import topics
from volcore.analysis import Analysis, Results
from volcore.errors import InputError
from volcore.topics.common.blocks import Appendix, Block, Chart, Columns, Metrics
from volcore.topics.common.tables import Table
from volcore.topics.common.text import Record, Warnings
from volcore.work import Progress, Workers

Printable: TypeAlias = str | Table | Chart | Appendix


def unwatched(done: int, total: int) -> None:
    """The `progress` of work that nobody is waiting on."""


def flattened(blocks: Iterable[Block], record: dict[str, str]) -> Iterator[Printable]:
    """A section that does not apply says why."""
    try:
        for block in blocks:
            if isinstance(block, Columns):
                for part in block.parts:
                    yield from flattened(part, record)
            elif isinstance(block, Warnings):
                yield from block.cautions if block.worded else ()
            elif isinstance(block, Record):
                record[block.item] = str(block.value)
            elif block:
                yield block.table if isinstance(block, Metrics) else block
    except InputError as error:
        yield str(error)


def sections(
    analysis: Analysis,
    finished: Mapping[str, Any],
    announce: Callable[[str], None] = lambda title: None,
    progress: Progress = unwatched,
    workers: Workers = 1,
) -> Iterator[tuple[str, list[Printable]]]:
    """`finished` holds the runs that are already done. Either callback cancels the work by raising.

    `announce` hears of each section as it starts. `progress` hears of the fits done within a long run, and
    gets (0, 1) after every block.
    """
    record = {"Made": f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC", "volcore": vc.__version__}
    record["Python"] = python_version()
    record |= {name: version(name) for name in ("arch", "numpy", "scipy", "pandas", "statsmodels")}
    results = Results(analysis, finished, progress, workers)
    for topic in topics.exported(analysis):
        for title, blocks in topic.sections(results):
            announce(title)
            done = []
            for block in flattened(blocks, record):
                done.append(block)
                progress(0, 1)
            yield title, done
    yield "Versions and seeds", [Table("Record", pd.DataFrame(record.items(), columns=["Item", "Value"]))]
