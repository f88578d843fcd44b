"""The file within a gzip, bzip2, xz or zip archive. Nothing is unpacked past the limit on a file's size."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from volcore.errors import InputError
from volcore.inputs import listed
from volcore.reading.options import MAX_BYTES, Log

_STREAMS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY": bz2.open,
    b"\xfd7zXZ\0": lzma.open,
}
_DEEPEST = 3  # archives within archives
_NOT_DATA = re.compile(
    r"(^|/)(__MACOSX/|\.|readme|licen[cs]e)|(/|\.(pdf|docx?|md|json|png|jpe?g))$", re.IGNORECASE
)


def unpacked(data: bytes, member: str | int | None, log: Log) -> tuple[bytes, list[str]]:
    """The innermost file, and the names that `member` chose it from if an archive held several."""
    names: list[str] = []
    for _ in range(_DEEPEST + 1):
        opener = next((opener for mark, opener in _STREAMS.items() if data.startswith(mark)), None)
        with _guarded():
            if opener:
                data = _limited(opener(io.BytesIO(data)))
            elif data.startswith(b"PK\x03\x04") and not _is_workbook(
                archive := zipfile.ZipFile(io.BytesIO(data))
            ):
                chosen, own = _chosen(archive, None if names else member, log)
                data, names = _member(archive, chosen), names or own
            else:
                return data, names
    raise InputError(f"The archives are nested more than {_DEEPEST} deep. Unpack the file first.")


def _is_workbook(archive: zipfile.ZipFile) -> bool:
    return any(name == "content.xml" or name.startswith("xl/") for name in archive.namelist())


def _chosen(
    archive: zipfile.ZipFile, member: str | int | None, log: Log
) -> tuple[zipfile.ZipInfo, list[str]]:
    files = {file.filename: file for file in archive.infolist() if not _NOT_DATA.search(file.filename)}
    if not files or "[Content_Types].xml" in files:
        raise InputError("The archive holds no file of data.")
    if len(files) == 1:
        return next(iter(files.values())), []
    log.sheets = log.sheets or list(files)
    name = named(member, list(files)) or max(files, key=lambda name: files[name].file_size)
    log.guesses.setdefault("sheet", name)
    log.notes.append(f"Of the archive's {len(files)} files, '{name}' was read.")
    return files[name], list(files)


def named(sheet: str | int | None, names: list[str]) -> str | None:
    """The sheet, table or file that the keyword `sheet` means."""
    if isinstance(sheet, int) and 0 <= sheet < len(names):
        return names[sheet]
    if sheet is not None and sheet not in names:
        raise InputError(f"There is no sheet {sheet!r}. The sheets are {listed(names, 10)}.", "sheet")
    return None if sheet is None else str(sheet)


def _member(archive: zipfile.ZipFile, file: zipfile.ZipInfo) -> bytes:
    if file.file_size > MAX_BYTES:
        raise _too_large()
    # zipfile unpacks the other methods without a bound.
    if file.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("The archive is packed by an unusual method. Unpack the file first.")
    return _limited(archive.open(file))


def _limited(stream: Any) -> bytes:
    with stream:
        data = stream.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise _too_large()
    return data


def _too_large() -> InputError:
    return InputError(
        f"The file unpacks to more than {MAX_BYTES >> 20} MB, which is the limit. Keep fewer rows or columns."
    )


@contextmanager
def _guarded() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (
        OSError,
        EOFError,
        ValueError,
        RuntimeError,
        MemoryError,
        zlib.error,
        lzma.LZMAError,
        zipfile.BadZipFile,
    ) as error:
        raise InputError(
            "The archive or workbook cannot be opened: it is damaged, or protected by a password."
        ) from error
