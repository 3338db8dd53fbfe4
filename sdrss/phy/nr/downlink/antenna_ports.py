"""The antenna port field of DCI formats 1_1 and 0_1, for DMRS type 1 (38.212 7.3.1.1.2, 7.3.1.2.2)."""

from typing import NamedTuple


class AntennaPorts(NamedTuple):
    cdm_groups: int  # without data
    ports: tuple[int, ...]  # counted from 1000 in the downlink
    dmrs_length: int = 1


PORT_0 = AntennaPorts(2, (0,))  # what formats 0_0 and 1_0 imply for more than two symbols (38.214 5.1.6.2, 6.2.2)


def _rows(cdm_groups: int, dmrs_length: int, ports: str) -> tuple[AntennaPorts, ...]:
    return tuple(AntennaPorts(cdm_groups, tuple(map(int, row)), dmrs_length) for row in ports.split())


UPLINK_PORTS = _rows(1, 1, "0 1") + _rows(2, 1, "0 1 2 3")  # Table 7.3.1.1.2-8

_SINGLE = _rows(1, 1, "0 1 01") + _rows(2, 1, "0 1 2 3 01 23 012 0123 02")
_DOUBLE = _rows(2, 2, "0 1 2 3 4 5 6 7 01 23 45 67 04 26 014 236 0145 2367 0246")
_DOWNLINK = {(1, 1): _SINGLE, (2, 1): _SINGLE + _DOUBLE, (2, 2): _rows(2, 2, "01234 012346 0123456 01234567")}


def downlink_ports(dmrs_max_length: int, enabled_blocks: int) -> tuple[AntennaPorts, ...]:
    """Tables 7.3.1.2.2-1 and -2, without the reserved values at their ends."""
    return _DOWNLINK.get((dmrs_max_length, enabled_blocks), ())


def for_layers(layers: int) -> AntennaPorts:
    """The lowest ports with the least overhead, as in 38.101-4 Table 5.5A-1."""
    if not 1 <= layers <= 8:
        raise ValueError(f"a PDSCH has 1 to 8 layers, not {layers}")
    if layers > 4:
        return downlink_ports(2, 2)[layers - 5]
    return AntennaPorts(1 + (layers > 2), tuple(range(layers)))
