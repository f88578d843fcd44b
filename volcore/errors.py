"""The one error that bad input raises."""

from collections.abc import Iterable

from volcore.cautions import Caution


class InputError(ValueError):
    """Says what is wrong, where, and what to do.

    `option` names the keyword argument that would settle it, when there is one. `cautions` holds the
    warnings behind it, such as a failed fit's, whose remedies a page can offer.
    """

    def __init__(self, message: str, option: str | None = None, cautions: Iterable[Caution] = ()) -> None:
        super().__init__(message)
        self.option, self.cautions = option, tuple(cautions)
