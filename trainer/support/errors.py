"""The failures that a user can act on. Anything else is a bug, and keeps its traceback."""


class VpsvmError(Exception):
    """A failure whose message names the place, the cause and the remedy in a line or two."""


class InputError(VpsvmError, ValueError):
    """A file, option, port or model cannot be used as given. Commands exit with status 2."""


class CheckFailed(VpsvmError):
    """The input was understood, but a build or a device did not pass. Exit status 1."""


def require(condition: object, message: str) -> None:
    """Raise `InputError` with `message` unless `condition` holds."""
    if not condition:
        raise InputError(message)
