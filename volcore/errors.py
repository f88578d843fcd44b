"""The one error that bad input raises."""

from collections.abc import Iterable

from volcore.cautions import Caution
from volcore.printing import printable


class InputError(ValueError):
    """Bad input. The message says what is wrong, where, and what to do.

    Args:
        message: What `str` gives.
        option: The keyword argument that would settle it, or None.
        cautions: The warnings behind it, such as a failed fit's, whose remedies a page can offer.

    Example:
        >>> import volcore as vc
        >>> try:
        ...     vc.example("dax").select(frequency="monthly")
        ... except vc.InputError as error:
        ...     print(error.option)
        frequency
    """

    def __init__(self, message: str, option: str | None = None, cautions: Iterable[Caution] = ()) -> None:
        super().__init__(message)
        self.option, self.cautions = option, tuple(cautions)

    __str__ = printable(ValueError.__str__)
