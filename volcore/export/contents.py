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
from volcore.topics.common.blocks import Block, Chart, Columns, Metrics
from volcore.topics.common.tables import Table
from volcore.topics.common.text import Record, Warnings

Printable: TypeAlias = str | Table | Chart


def _flattened(blocks: Iterable[Block], record: dict[str, str]) -> Iterator[Printable]:
    """A section that does not apply says why."""
    try:
        for block in blocks:
            if isinstance(block, Columns):
                for part in block.parts:
                    yield from _flattened(part, record)
            elif isinstance(block, Warnings):
                yield from block.cautions if block.worded else ()
            elif isinstance(block, Record):
                record[block.item] = str(block.value)
            elif block:
                yield block.table if isinstance(block, Metrics) else block
    except InputError as error:
        yield str(error)


def sections(
    analysis: Analysis, finished: Mapping[str, Any], announce: Callable[[str], None] = lambda title: None
) -> Iterator[tuple[str, list[Printable]]]:
    """`finished` holds the runs that are already done. `announce` hears of each section as it starts."""
    record = {"Made": f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC", "volcore": vc.__version__}
    record["Python"] = python_version()
    record |= {name: version(name) for name in ("arch", "numpy", "scipy", "pandas", "statsmodels")}
    results = Results(analysis, finished)
    for topic in topics.exported(analysis):
        for title, blocks in topic.sections(results):
            announce(title)
            yield title, list(_flattened(blocks, record))
    yield "Versions and seeds", [Table("Record", pd.DataFrame(record.items(), columns=["Item", "Value"]))]
