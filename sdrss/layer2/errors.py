"""What the parsers raise and the link counts."""


class MalformedPdu(ValueError):
    """A received PDU holds reserved or impossible values, and is to be discarded."""
