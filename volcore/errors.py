"""The one error that bad input raises."""


class InputError(ValueError):
    """Says what is wrong, where, and what to do.

    `option` names the keyword argument that would settle it, when there is one.
    """

    def __init__(self, message: str, option: str | None = None) -> None:
        super().__init__(message)
        self.option = option
