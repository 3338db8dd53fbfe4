"""How the network shares out the PCell's uplink.

From the lowest PRB come the PUCCH, Msg3, the PRACH, and the PUSCH of the signalling. In the measurement the last three
rest, and format 3 and the PUSCH take their room.
"""

from dataclasses import replace

from sdrss.phy.nr.carrier import SYMBOLS, Carrier
from sdrss.phy.nr.dmrs import TimeAllocation
from sdrss.phy.nr.uplink.prach_config import PrachConfig, default_prach, prach_prbs
from sdrss.phy.nr.uplink.pucch_config import (
    MAX_RESOURCES,
    PucchConfig,
    PucchResource,
    SchedulingRequest,
    common_resource,
)

PUCCH_RESOURCE_COMMON = 11  # format 1 over the whole slot, at the carrier's edges
MSG3_PRBS = range(MAX_RESOURCES + 1, MAX_RESOURCES + 3)
# Any UE can keep a K1 or K2 of 4 slots. Msg3 needs a choice, to meet an uplink slot in TDD.
SAFE_SLOTS = 4
COMMON_PUSCH_TIMES = tuple(TimeAllocation(0, SYMBOLS, k2=SAFE_SLOTS + later) for later in range(4))

_MOST_SIGNALLING_PRBS = 20
_REQUEST_PERIOD_MS = 10


def prach(carrier: Carrier) -> PrachConfig:
    return default_prach(carrier, MSG3_PRBS.stop)


def signalling_prbs(carrier: Carrier) -> range:
    """The highest PRB is the PUCCH's."""
    return range(MSG3_PRBS.stop + prach_prbs(carrier), carrier.n_rb - 1)[:_MOST_SIGNALLING_PRBS]


def pucch(carrier: Carrier, k2: int, long_reports: bool) -> PucchConfig:
    """Resource 0 is the one that answers Msg4, so it does not matter when the UE applies its set-up.

    The scheduling request has a slot that the sustained data rate test gives a PUSCH.
    """
    short, long = PucchConfig().sets
    first = common_resource(PUCCH_RESOURCE_COMMON, carrier.n_rb, 0)
    short = replace(short, resources=(first, *short.resources[1:]))
    offset = len(carrier.tdd.slots) - 1 if carrier.tdd else k2
    request = SchedulingRequest(PucchResource(1, MAX_RESOURCES), _REQUEST_PERIOD_MS << carrier.mu, offset)
    return PucchConfig((short, long) if long_reports else (short,), request=request)
