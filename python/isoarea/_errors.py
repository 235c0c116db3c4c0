"""What a call can raise, or warn of."""


class IsoareaError(Exception):
    """`code` says what went wrong, such as "blow-up", and `setting` which keyword is at fault."""

    __module__ = "isoarea"

    def __init__(self, message: str, code: str = "bad-input", setting: str | None = None) -> None:
        super().__init__(message)
        self.message, self.code, self.setting = message, code, setting


class BadInput(IsoareaError, ValueError):
    """An error whose code is "bad-input"."""

    __module__ = "isoarea"


class IsoareaWarning(UserWarning):
    """A notice: something was guessed, or a result is in doubt."""

    __module__ = "isoarea"
