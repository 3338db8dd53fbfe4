"""Short closed-loop runs of nr-5.5A."""

from tests import loopback


def carrier(mhz=5, khz=15, duplex="FDD", layers=1, qm=6, **more):
    return {"bandwidth_mhz": mhz, "scs_khz": khz, "duplex": duplex, "layers": layers, "modulation_order": qm, **more}


def run(carriers, frames, settings=None, drain_ms=300, **options):
    """With a UE that starts out connected."""
    return register(carriers, frames, {"procedure.attach": False, **(settings or {})}, drain_ms, **options)


def register(carriers, frames=2, settings=None, drain_ms=60, **options):
    settings = {"ue.nr_carriers": carriers, "procedure.drain_ms": drain_ms, **(settings or {})}
    return loopback.attach("nr-5.5A", frames, settings, **options)


FDD, TDD = [carrier()], [carrier(10, 30, "TDD")]
