"""`rdata`'s parser, made to count what a file declares before it makes room for it.

Its public function unpacks and allocates without a bound, and R saves `1:1e9` in a few bytes.
"""

import struct
from typing import Any

from rdata.parser import DEFAULT_ALTREP_MAP
from rdata.parser._xdr import ParserXDR

from volcore.errors import InputError
from volcore.reading.frames import MOST_CELLS, check_extent
from volcore.reading.options import MAX_ROWS

_MOST_OBJECTS = 3 * MAX_ROWS  # Each string is one, and takes some 400 bytes when parsed.


class BoundedParser(ParserXDR):
    def __init__(self, data: bytes) -> None:
        super().__init__(memoryview(data), expand_altrep=True, altrep_constructor_dict=DEFAULT_ALTREP_MAP)
        self._objects = self._values = 0

    def _spend(self, objects: int = 0, values: int = 0) -> None:
        self._objects += objects
        self._values += abs(values)
        if self._objects > _MOST_OBJECTS or self._values > MOST_CELLS:
            raise InputError("The R file holds more values than the limit. Save one shorter table alone.")

    def _peek(self) -> int:
        number = self.parse_int()
        self.file.seek(-4, 1)
        return number

    def parse_int(self) -> int:
        return struct.unpack(">i", self.file.read(4))[0]  # the library's own builds an array for each

    def parse_R_object(self, *args: Any, **keywords: Any) -> Any:
        self._spend(objects=1)
        return super().parse_R_object(*args, **keywords)

    def _parse_array(self, dtype: Any) -> Any:
        self._spend(values=self._peek())
        return super()._parse_array(dtype)

    def _parse_bytecode(self, reference_list: Any, bytecode_rep_list: Any = None) -> Any:
        self._spend(values=self._peek() if bytecode_rep_list is None else 0)
        return super()._parse_bytecode(reference_list, bytecode_rep_list)

    def expand_altrep_to_object(self, info: Any, state: Any) -> Any:
        symbol = info.value[0].referenced_object or info.value[0]
        if symbol.value.value.startswith(b"compact_"):  # a sequence, as its length, start and step
            check_extent(abs(int(state.value[0])), 1)
            self._spend(values=int(state.value[0]))
        elif symbol.value.value == b"deferred_string":
            self._spend(objects=len(state.value[0].value))
        return super().expand_altrep_to_object(info, state)
