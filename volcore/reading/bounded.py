"""JSON from a stranger, decoded against a schema in bounded memory.

A small file can swell twice: a thousandfold when it is unpacked, and thirtyfold more when text such as
`[[],[],` becomes objects. So nothing is unpacked or decoded until it has been measured.
"""

import gzip
import io
import zlib
from collections.abc import Iterator
from functools import cache
from typing import Any

import msgspec
import numpy as np
from msgspec import Raw

from volcore.errors import InputError
from volcore.reading.options import MAX_BYTES, MAX_CELLS, MAX_UNPACKED_BYTES

# Names, notes and choices: all but the rows of data. The largest grid of models has a third of these values.
SMALL_VALUES, SMALL_BYTES = 1_000_000, 32 * 2**20
TEXT_BYTES = MAX_BYTES * 3 // 2  # The longest strings are uploads, in base 64.
VALUE_BYTES = 200  # far more than a number, a date or a dropped row's reason takes on average
_CHUNK = 2**20


def count(text: Raw | bytes, marks: bytes = b",[{") -> int:
    """How often these characters occur. By default, that is at least the number of values within."""
    codes = np.frombuffer(memoryview(text), np.uint8)
    chunks = (codes[at : at + _CHUNK] for at in range(0, len(codes), _CHUNK))
    return sum(int(np.count_nonzero(chunk == mark)) for chunk in chunks for mark in marks)


def _measured(stream: gzip.GzipFile) -> Iterator[tuple[int, int, int]]:
    """Running totals: bytes, values, and the bytes of strings so long that they fill a chunk."""
    size, values, long, quoted, escape = 0, 0, 0, False, b""
    while chunk := stream.read(_CHUNK):
        bare = escape + chunk
        if b"\\" in bare:
            bare = bare.replace(rb"\\", b"").replace(rb"\"", b"")
        quotes, escape = count(bare, b'"'), b"\\" * bare.endswith(b"\\")
        long += len(chunk) if quoted and not quotes else 0
        size, values, quoted = size + len(chunk), values + count(chunk), quoted != quotes % 2
        yield size, values, long


def unpacked(content: bytes) -> bytes:
    """Gzipped JSON is first measured as a stream, which keeps none of it."""
    if not content.startswith(b"\x1f\x8b"):
        return content
    stream, size = gzip.GzipFile(fileobj=io.BytesIO(content)), 0
    try:
        for size, values, long in _measured(stream):
            most = min(SMALL_BYTES + TEXT_BYTES + VALUE_BYTES * values, MAX_UNPACKED_BYTES)
            if size > most or long > TEXT_BYTES or values > 2 * MAX_CELLS:
                raise InputError("It unpacks to more than any analysis holds.")
        stream.rewind()
        return stream.read(size)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError("It cannot be unpacked.") from error


@cache
def _outline(schema: Any) -> Any:
    bulky = [field.name for field in msgspec.structs.fields(schema) if field.type is Raw]
    return msgspec.defstruct("Outline", [(name, Raw, Raw()) for name in bulky])


def decode(
    text: Raw | bytes, schema: Any, part: str, values: int = SMALL_VALUES, size: int = SMALL_BYTES
) -> Any:
    """`text` as a `schema`, if it has at most so many `values` and bytes. `part` names it in an error.

    A struct's fields of type `Raw` do not count. They stay as views of the text, to be decoded in their turn.
    """
    is_struct = isinstance(schema, type) and issubclass(schema, msgspec.Struct)
    bulk = msgspec.structs.astuple(typed(text, _outline(schema), part)) if is_struct else ()
    if len(text) - sum(map(len, bulk)) > size or count(text) - sum(map(count, bulk)) > values:
        raise InputError(f"There is too much in its {part}.")
    return typed(text, schema, part)


def typed(text: Raw | bytes, schema: Any, part: str) -> Any:
    """With no measuring: for a schema that itself bounds the result."""
    try:
        return msgspec.json.decode(text, type=schema)
    except (ValueError, RecursionError) as error:
        raise InputError(f"In its {part}: {str(error).replace('`', '').replace('$.', '')[:200]}.") from error
