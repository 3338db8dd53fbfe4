"""Loads the RRC and NAS codecs ahead of their first use, which would otherwise stall the subframe loop."""

import gc

from sdrss.config import NrSettings, Settings
from sdrss.signalling.lte.nas import messages as eps
from sdrss.signalling.nr.nas import messages as five_gs
from sdrss.signalling.rrc import asn1


def load_codecs(settings: Settings | NrSettings | None = None) -> None:
    """Those that the settings need, or all. Their many objects live on, so the collector would only slow it down."""
    if settings and not settings.plan.procedure.attach:
        return
    enabled = gc.isenabled()
    gc.disable()
    try:
        for kind, rrc, nas in (Settings, asn1.LTE, eps), (NrSettings, asn1.NR, five_gs):
            if settings is None or isinstance(settings, kind):
                rrc.load()
                nas.layouts()
    finally:
        if enabled:
            gc.enable()
