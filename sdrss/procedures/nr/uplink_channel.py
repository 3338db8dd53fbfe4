"""The uplink of an NR test, which the standard leaves open: a PUSCH with room for the looped SDUs and RLC's status."""

from math import ceil

from sdrss.catalog.nr import Channel
from sdrss.config.nr import Uplink
from sdrss.errors import SettingsError
from sdrss.phy.nr import mcs as mcs_tables
from sdrss.phy.nr.uplink.config import UplinkConfig
from sdrss.signalling.constants import LOOPED_SDU_BITS
from sdrss.signalling.nr.configuration import has_grants_beside_data
from sdrss.simulator.nr.uplink import UplinkChannel

_BITS_PER_SDU = LOOPED_SDU_BITS + 24 + 24 + 16  # with the headers of PDCP, RLC and MAC
_BITS_PER_BLOCK = 256  # a STATUS PDU with a few NACKs
_MARGIN = 1.15  # with the HARQ-ACK's share
_RE_PER_PRB = 144
_LEAST_PRBS = 8
_MCSS = (9, 13, 16, 20)  # from the fastest QPSK to a modest 64QAM


def choose(wanted: Uplink, pcell: Channel, config: UplinkConfig, sdus_per_period: int) -> tuple[UplinkChannel, bool]:
    """The channel, and whether it has every uplink slot.

    By default it has those whose grant falls where the one PDCCH candidate is free, and is as narrow as it can be at
    the lowest MCS that will do. A UE could not return its SDUs through too small a one, through no fault of its own.
    """
    needed_bits, n_rb, most_bits = ceil(_MARGIN * _BITS_PER_SDU * sdus_per_period), config.carrier.n_rb, 0
    if (wanted.prbs or 0) > n_rb:
        raise SettingsError(f"uplink.prbs: {wanted.prbs} is not allowed; the PCell has {n_rb}.")
    two_fit = pcell.bandwidth.two_candidate_level is not None or not has_grants_beside_data(pcell)
    if wanted.grants and not two_fit:
        raise SettingsError("uplink.grants: this PCell's CORESET has no room for a grant beside an assignment.")
    for always in [True] if wanted.grants else [False, True][: 1 + two_fit]:
        slots = _slots(pcell, config, always)
        for mcs in _MCSS if wanted.mcs is None else [wanted.mcs]:
            for n_prb in [wanted.prbs] if wanted.prbs else range(_LEAST_PRBS, n_rb + 1):
                most_bits = (_tb_bits(mcs, n_prb) - _BITS_PER_BLOCK) * len(slots)
                if most_bits >= needed_bits:
                    return UplinkChannel(range((n_rb - n_prb) // 2, (n_rb + n_prb) // 2), mcs, slots), always
    raise SettingsError(
        f"uplink: it carries {max(most_bits, 0)} bits in 20 ms, and the looped SDUs need {needed_bits}; "
        "raise uplink.prbs or uplink.mcs, or put a wider carrier first, as the PCell."
    )


def _slots(pcell: Channel, config: UplinkConfig, always: bool) -> frozenset[int]:
    carrier, period, k2 = config.carrier, pcell.period_slots, config.time_allocations[0].k2
    granting = (n for n in range(period) if carrier.has_downlink(n) and (always or n not in pcell.data_slots))
    return frozenset((slot + k2) % period for slot in granting if carrier.has_uplink(slot + k2))


def _tb_bits(mcs: int, n_prb: int) -> int:
    qm, rate = mcs_tables.lookup("qam64", mcs)
    assert rate is not None
    return mcs_tables.tb_bits(qm, rate, n_prb, _RE_PER_PRB)
