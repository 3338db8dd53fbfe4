"""The errors that reach users. Each message names the cause."""


class SdrssError(Exception):
    """The base of the errors that sdrss raises on purpose."""


class SettingsError(SdrssError):
    """A name, a setting or a file is wrong. Nothing was sent."""


class BenchError(SdrssError):
    """The bench failed: no radio, no UE, a port in use."""
