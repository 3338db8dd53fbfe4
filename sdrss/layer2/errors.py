"""What the parsers raise and the link counts."""

from sdrss._kernels.sdus import MalformedPdu

__all__ = ["MalformedPdu"]
