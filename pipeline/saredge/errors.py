"""The one error that users can mend themselves."""


class InputError(ValueError):
    """Bad input or usage. The message names the file or parameter, the cause and the remedy."""
