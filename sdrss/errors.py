"""The errors that reach users. Each message names the cause."""

import re

_KEY_LIKE = re.compile(r"(?<![/0-9a-f])[0-9a-f]{2}(?:[ :]?[0-9a-f]){20,}", re.IGNORECASE)


class SdrssError(Exception):
    """The base of the errors that sdrss raises on purpose."""


class SettingsError(SdrssError):
    """A name, a setting or a file is wrong. Nothing was sent."""

    def __str__(self) -> str:
        """A typing slip can put a USIM's key into any value that a message quotes."""
        return _KEY_LIKE.sub("<hidden>", super().__str__())


class BenchError(SdrssError):
    """The bench failed: no radio, no UE, a port in use."""
