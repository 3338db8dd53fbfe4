"""Loads the RRC and NAS codecs ahead of their first use, which would otherwise stall the subframe loop."""

import gc

from sdrss.signalling.lte.nas.messages import layouts
from sdrss.signalling.rrc import asn1


def load_codecs() -> None:
    """Their many objects all live on, so the collector would only slow it down."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        asn1.LTE.load()
        layouts()
    finally:
        if enabled:
            gc.enable()
