"""The physical uplink control channel, formats 1 to 3, on one or two antenna ports (36.211 5.4)."""

from collections.abc import Sequence

from sdrss._kernels.pucch import Layout
from sdrss.arrays import Complex
from sdrss.phy.common.detection import share_threshold
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.uci import Pucch, PucchResource
from sdrss.phy.lte.uplink import detection
from sdrss.phy.lte.uplink.config import UplinkConfig
from sdrss.phy.lte.uplink.pucch_layout import PucchLayouts
from sdrss.phy.lte.uplink.reed_muller import check_payload, share, to_bits, to_messages

# About half of the bits of a false alarm are ACKs, which makes a fifth of what 36.104 8.3.1 allows.
FALSE_ALARM = 4e-3
_CQI_FALSE_ALARMS = 10  # times as many; 36.104 8.3.8 allows a tenth of all
# One delay does not describe a dispersive channel, so up to this much of a cancelled UE shows on its neighbours.
_RESIDUE = 0.02


class _Pucch:
    def __init__(self, cell: Cell, config: UplinkConfig, rnti: int) -> None:
        self._layout = PucchLayouts(cell, config, rnti).get


class PucchTransmitter(_Pucch):
    def put(self, grid: Complex, tti: int, pucch: Pucch, *, shortened: bool = False) -> None:
        """Writes the PUCCH on antenna 0, or at half the power on each of 0 and 1.

        `shortened` leaves the last symbol of formats 1 and 3 to the SRS.
        """
        resource = pucch.resource
        layout = self._layout(tti % 10, resource, shortened)
        check_payload(pucch.bits, resource.payload_bits)
        layout.put(grid, to_messages(pucch.bits, len(share(resource.payload_bits)) if resource.format == "3" else 1))


class PucchReceiver(_Pucch):
    """Searches over message and delay together, with an unknown gain for each slot, port and antenna.

    Data and reference signal both count towards that gain, so there is no separate channel estimate to go wrong.
    `false_alarm` bounds the probability that a call to `detect` finds anything in white noise. The bound is ten
    times as high for a format 2 that can hold nothing but CQI.
    """

    def __init__(self, cell: Cell, config: UplinkConfig, rnti: int, false_alarm: float = FALSE_ALARM) -> None:
        detection.check_false_alarm(false_alarm)
        super().__init__(cell, config, rnti)
        self._false_alarm = false_alarm
        self._format_2_false_alarm = false_alarm if cell.extended_cp else min(_CQI_FALSE_ALARMS * false_alarm, 1)

    def detect(
        self,
        grid: Complex,
        tti: int,
        candidates: Sequence[PucchResource],
        *,
        shortened: bool = False,
        others: Sequence[PucchResource] = (),
    ) -> Pucch | None:
        """The candidate that stands highest above its threshold, or None for DTX.

        `others` are the resources of format 1 that other UEs were given in the same resource blocks.
        """
        residue = 0.0
        if others:
            grid = grid.copy()
            residue = _RESIDUE * _cancel(grid, [self._layout(tti % 10, other, shortened) for other in others])
        best, best_excess, antennas = None, 0.0, len(grid)
        for resource in candidates:
            layout = self._layout(tti % 10, resource, shortened)
            messages, explained, energy, leakage = layout.match(grid)
            threshold = energy * share_threshold(
                2 * layout.ports * antennas,
                (layout.elements - 4 * len(others)) * antennas,
                len(candidates) * layout.hypotheses,
                self._format_2_false_alarm if resource.format == "2" else self._false_alarm,
            )
            excess = explained - max(threshold, residue)
            if excess > best_excess and not leakage:
                best, best_excess = Pucch(resource, to_bits(messages, resource.payload_bits)), excess
        return best


def _cancel(grid: Complex, layouts: list[Layout]) -> float:
    """The strongest goes first, or its sidelobes would be taken for the others."""
    return sum(layout.cancel(grid) for layout in sorted(layouts, key=lambda layout: -layout.match(grid)[1]))
