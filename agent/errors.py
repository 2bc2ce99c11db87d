"""The one error that users are meant to read."""


class InputError(ValueError):
    """A recording, room file or argument is unusable. The message names the cause."""
