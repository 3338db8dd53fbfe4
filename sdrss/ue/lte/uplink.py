"""The virtual UE's uplink: its HARQ entity, and the PUSCH or PUCCH of each subframe (36.321 5.4.2, 36.213 8, 10)."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from sdrss.arrays import Complex
from sdrss.layer2.lte.random_access import RarGrant
from sdrss.phy.lte import mcs
from sdrss.phy.lte.downlink.dci import UplinkDci
from sdrss.phy.lte.downlink.phich import Phich, PhichResource
from sdrss.phy.lte.downlink.receiver import DownlinkReceiver
from sdrss.phy.lte.harq import timing
from sdrss.phy.lte.harq import ue as feedback
from sdrss.phy.lte.harq.assignment import Result
from sdrss.phy.lte.ofdm import Ofdm
from sdrss.phy.lte.uplink.pucch import PucchTransmitter
from sdrss.phy.lte.uplink.pusch import PuschGrant, PuschTransmitter, largest_pusch_prbs
from sdrss.radio.stream import AMPLITUDE
from sdrss.signalling.lte.connection import UPLINK_RV_SEQUENCE, UPLINK_TRANSMISSIONS, Connection
from sdrss.ue.mac import commanded_db

_NO_NDI = -1  # Msg3 has none, so any grant that follows is for a new block


@dataclass(slots=True)
class _Process:
    """A process that holds a block."""

    block: bytes
    ndi: int
    grant: PuschGrant
    turns: int = 1  # CURRENT_TX_NB + 1
    nacked: bool = False


class Uplink:
    """`build` makes a MAC PDU for a grant."""

    def __init__(
        self, connection: Connection, receiver: DownlinkReceiver, build: Callable[[PuschGrant], bytes]
    ) -> None:
        self.connection = connection
        self.pusch_db = self._pucch_db = 0  # the sums of the power commands
        self._receiver, self._build = receiver, build
        self._cell = cell = receiver.cell
        self._ofdm = Ofdm(cell, uplink=True)
        self._grid = self._ofdm.new_grid(1)
        self._pucch = PucchTransmitter(cell, connection.uplink, connection.rnti)
        self._pusch = PuschTransmitter(cell, connection.uplink, connection.rnti)
        self._phich = Phich(cell)
        self._processes: dict[int, _Process] = {}
        # By the tti in which they are due
        self._results: dict[int, list[Result]] = defaultdict(list)
        self._grants: dict[int, UplinkDci] = {}
        self._phichs: dict[int, list[tuple[PhichResource, _Process]]] = defaultdict(list)

    def acknowledge(self, result: Result) -> None:
        carrier, tti = result.assignment.carrier, result.assignment.tti
        self._results[timing.feedback_tti(self._cell, self.connection.cells[carrier], tti)].append(result)
        if carrier == 0 and (result.assignment.dai == 0 or self.connection.feedback.mode != "format3"):
            self._pucch_db = commanded_db(self._pucch_db, result.assignment.tpc)

    def grant_msg3(self, tti: int, grant: RarGrant) -> None:
        self._grants[tti] = UplinkDci(grant.rb_start, grant.n_prb, grant.mcs, _NO_NDI)

    def listen(self, tti: int, grants: Sequence[UplinkDci]) -> None:
        """Takes the grants and reads the PHICHs of the PCell's subframe, which the receiver holds."""
        for resource, process in self._phichs.pop(tti, ()):
            process.nacked = not self._receiver.phich(resource)
        for dci in grants:
            if largest_pusch_prbs(dci.n_prb) == dci.n_prb:
                self._grants.update(dict.fromkeys(timing.pusch_ttis(self._cell, tti, dci.dai), dci))

    def render(self, tti: int, out: Complex, has_data: Callable[[], bool]) -> bool:
        """Writes the subframe, unless there is nothing to send in it."""
        if not self._cell.has_uplink(tti):
            return False
        config, results, dci = self.connection.feedback, self._results.pop(tti, []), self._grants.pop(tti, None)
        request = (not self._grants and has_data()) if self.connection.is_sr_occasion(tti) else None
        if dci:
            self.pusch_db = commanded_db(self.pusch_db, dci.tpc)
        if process := self._serve(timing.uplink_process(self._cell, tti), dci):
            ack = feedback.on_pusch(config, tti, results, dci.dai if dci else None)
            self._pusch.put(self._grid, tti, process.grant, process.block, ack)
            phich_tti, i_phich = timing.phich_tti(self._cell, tti)
            resource = self._phich.resource(process.grant.rb_start, process.grant.cyclic_shift_field, i_phich)
            self._phichs[phich_tti].append((resource, process))
        elif (results or request) and (pucch := feedback.on_pucch(config, tti, results, request)):
            self._pucch.put(self._grid, tti, pucch)
        else:
            return False
        self._ofdm.modulate(
            self._grid, out, gain=AMPLITUDE * 10 ** ((self.pusch_db if process else self._pucch_db) / 20)
        )
        return True

    def _serve(self, number: int, dci: UplinkDci | None) -> _Process | None:
        """Gives a process its turn. It is returned if it transmits."""
        process = self._processes.pop(number, None)
        if process and process.turns < UPLINK_TRANSMISSIONS:
            process.turns += 1
        else:
            process = None

        if dci and process and dci.ndi == process.ndi:
            first_prbs = process.grant.initial_n_prb or process.grant.n_prb
            process.grant = replace(
                process.grant,
                rb_start=dci.rb_start,
                n_prb=dci.n_prb,
                rv=max(dci.mcs - mcs.LAST_PUSCH_MCS, 0),
                cyclic_shift_field=dci.cyclic_shift,
                initial_n_prb=first_prbs,
            )
        elif dci and dci.mcs <= mcs.LAST_PUSCH_MCS:
            qm, tb_bits = mcs.pusch_format(dci.mcs, dci.n_prb)
            grant = PuschGrant(dci.rb_start, dci.n_prb, qm, tb_bits, 0, dci.cyclic_shift)
            process = _Process(self._build(grant), dci.ndi, grant)
        elif process and process.nacked and not dci:
            following = (UPLINK_RV_SEQUENCE.index(process.grant.rv) + 1) % len(UPLINK_RV_SEQUENCE)
            process.grant = replace(process.grant, rv=UPLINK_RV_SEQUENCE[following])
        else:
            if process:  # an ACK only suspends it
                self._processes[number] = process
            return None
        self._processes[number] = process
        return process
