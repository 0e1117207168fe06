"""Errors caused by the user's input. Front ends print their message without a traceback."""


class CentralpathError(Exception):
    """Base class of every error that names a fault in the input."""


class ModelError(CentralpathError, ValueError):
    """The model cannot be read or makes no sense."""


class OptionError(CentralpathError, ValueError):
    """An option is unknown, out of range, or cannot work with the others."""
