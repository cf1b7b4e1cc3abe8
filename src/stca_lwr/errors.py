"""The errors that a user can mend."""


class InputError(ValueError):
    """A file, key or argument is wrong. The message names the place, the cause and the remedy."""


class OutputError(OSError):
    """A result could not be written. The message names the file and the cause."""
