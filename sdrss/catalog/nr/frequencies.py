"""Channel numbers (38.101-1 5.4.2.1), and where carriers go that the settings do not place."""

from collections.abc import Sequence
from math import ceil

from sdrss.catalog.nr.reference_channels import Channel

ARFCNS = range(82_000, 875_001)  # FR1: 410 to 7125 MHz
DEFAULT_UPLINK_ARFCN = 507_000  # of an FDD PCell

DEFAULT_ARFCNS = {"FDD": 531_000, "TDD": 636_666}  # the middles of n7 and n78
_BORDER_ARFCN, _BORDER_HZ = 600_000, 3_000_000_000
_LOW_STEP_HZ, _HIGH_STEP_HZ = 5_000, 15_000
_SPACING_STEP_HZ = 300_000  # which keeps to every raster, and the subcarriers orthogonal


def frequency_hz(arfcn: int) -> int:
    return _BORDER_HZ + (arfcn - _BORDER_ARFCN) * (_LOW_STEP_HZ if arfcn < _BORDER_ARFCN else _HIGH_STEP_HZ)


def place(channels: Sequence[Channel], given: Sequence[int | None]) -> tuple[int, ...]:
    """Each carrier that is given no NR-ARFCN goes just above the one before it of the same duplex mode."""
    arfcns, latest = [], dict[str, tuple[int, int]]()
    for channel, arfcn in zip(channels, given, strict=True):
        if arfcn is None and channel.duplex in latest:
            below, below_mhz = latest[channel.duplex]
            steps = ceil((below_mhz + channel.bandwidth.mhz) * 500_000 / _SPACING_STEP_HZ)
            arfcn = _arfcn(frequency_hz(below) + steps * _SPACING_STEP_HZ)
        arfcns.append(arfcn or DEFAULT_ARFCNS[channel.duplex])
        latest[channel.duplex] = arfcns[-1], channel.bandwidth.mhz
    return tuple(arfcns)


def _arfcn(hz: int) -> int:
    return _BORDER_ARFCN + ceil((hz - _BORDER_HZ) / (_LOW_STEP_HZ if hz < _BORDER_HZ else _HIGH_STEP_HZ))
