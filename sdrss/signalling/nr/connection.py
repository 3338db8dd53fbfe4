"""The physical layer's side of an RRC connection: what the network and the UE have agreed on so far."""

from dataclasses import dataclass, replace
from functools import cached_property

from sdrss.catalog.nr import frequencies
from sdrss.phy.common.pdcch import Candidate
from sdrss.phy.nr.allocation import split_layers
from sdrss.phy.nr.carrier import Carrier
from sdrss.phy.nr.downlink.common import coreset_0
from sdrss.phy.nr.downlink.config import ControlChannel, DownlinkConfig
from sdrss.phy.nr.downlink.coreset import Coreset
from sdrss.phy.nr.downlink.dci import DciCodec, DciConfig
from sdrss.phy.nr.downlink.ssb import SsbConfig
from sdrss.phy.nr.harq.config import FeedbackConfig
from sdrss.phy.nr.uplink.config import UplinkConfig
from sdrss.phy.nr.uplink.pucch_config import MAX_RESOURCES, PucchConfig, ResourceSet, common_resource
from sdrss.signalling.nr.rrc.messages import Bwp, CellDedicated, Dedicated

_DEFAULT_PROCESSES = 8  # 38.214 5.1


@dataclass(frozen=True)
class PrimaryCell:
    """What every UE knows of it. A cell that no UE can register in has no CORESET 0, and no `bwp`."""

    carrier: Carrier
    ssb: SsbConfig | None
    bwp: Bwp | None

    @cached_property
    def coreset_0(self) -> Coreset:
        assert self.ssb is not None
        return coreset_0(self.carrier, self.ssb)


@dataclass(frozen=True, eq=False)
class Monitoring:
    """One search space of a carrier, for the C-RNTI."""

    carrier: Carrier
    control: ControlChannel
    codec: DciCodec

    @cached_property
    def candidates(self) -> list[tuple[Candidate, ...]]:
        """By the slot of the frame."""
        coreset, space, rnti = self.control.coreset, self.control.space, self.control.rnti
        return [space.candidates(coreset, rnti, slot) for slot in range(self.carrier.frame_slots)]

    @cached_property
    def common(self) -> Coreset | None:
        """Its CORESET, if it is a common search space."""
        return self.control.coreset if self.control.space.common else None


@dataclass(frozen=True, eq=False)
class ServingCell:
    downlink: DownlinkConfig
    spaces: tuple[Monitoring, ...]  # the UE's own, and on the PCell a common one last
    harq_processes: int

    @cached_property
    def carrier(self) -> Carrier:
        return self.downlink.carrier

    @property
    def arfcn(self) -> int:
        return frequencies.arfcn(self.carrier.centre_hz)


@dataclass(frozen=True, eq=False)
class Connection:
    """The PCell comes first. A carrier's number is its SCellIndex."""

    rnti: int
    cells: tuple[ServingCell, ...]
    feedback: FeedbackConfig
    uplink: UplinkConfig

    @staticmethod
    def for_access(rnti: int, pcell: PrimaryCell) -> "Connection":
        """From Msg3 to the set-up. The PUCCH resources are those for a DCI in the first half of the CORESET."""
        carrier, bwp = pcell.carrier, pcell.bwp
        assert bwp is not None
        resources = (common_resource(bwp.pucch_resource_common, carrier.n_rb, 2 * n) for n in range(MAX_RESOURCES))
        pucch = PucchConfig((ResourceSet(tuple(resources), 2),))
        downlink = DownlinkConfig(carrier, pcell.coreset_0, pcell.ssb)
        cell = ServingCell(
            downlink, (_common(pcell, ControlChannel(pcell.coreset_0, bwp.space, rnti)),), _DEFAULT_PROCESSES
        )
        uplink = UplinkConfig(carrier, pucch, common_time_allocations=bwp.pusch_times)
        return Connection(rnti, (cell,), FeedbackConfig((carrier,), 1, pucch), uplink)

    @staticmethod
    def of(rnti: int, pcell: PrimaryCell, dedicated: Dedicated) -> "Connection":
        cells = [_serving(rnti, pcell.carrier, pcell.ssb, dedicated.pcell, dedicated)]
        cells += [_serving(rnti, each.carrier, each.ssb, each.dedicated, dedicated) for each in dedicated.scells]
        if pcell.bwp:
            common = _common(pcell, ControlChannel(pcell.coreset_0, dedicated.common_space, rnti))
            cells[0] = replace(cells[0], spaces=(*cells[0].spaces, common))
        codewords = max(_codewords(each.downlink.max_layers) for each in cells)
        feedback = FeedbackConfig(tuple(each.carrier for each in cells), codewords, dedicated.pucch, min(dedicated.k1))
        times, common_times = dedicated.pusch_times, pcell.bwp.pusch_times if pcell.bwp else ()
        uplink = UplinkConfig(
            feedback.pcell, dedicated.pucch, time_allocations=times, common_time_allocations=common_times
        )
        return Connection(rnti, tuple(cells), feedback, uplink)

    @cached_property
    def pcell(self) -> Carrier:
        return self.cells[0].carrier


def _common(pcell: PrimaryCell, control: ControlChannel) -> Monitoring:
    config = DciConfig(pcell.carrier.n_rb, coreset_0_n_rb=control.coreset.n_rb)
    return Monitoring(pcell.carrier, control, DciCodec(config, common=True))


def _serving(rnti: int, carrier: Carrier, ssb: SsbConfig | None, own: CellDedicated, whole: Dedicated) -> ServingCell:
    """The carrier gets as many ports as the configuration needs."""
    ports = max([own.max_layers, *(each.ports for each in own.csi_rs if not each.zero_power)])
    downlink = DownlinkConfig(
        replace(carrier, ports=ports),
        own.coreset,
        ssb,
        own.csi_rs,
        mcs_table=own.mcs_table,
        time_allocations=own.time_allocations,
        dmrs_additional=own.dmrs_additional,
        bundle_prbs=own.bundle_prbs,
        max_layers=own.max_layers,
    )
    dci = DciConfig(
        carrier.n_rb,
        whole.k1,
        _codewords(own.max_layers),
        own.dmrs_max_length,
        aggregated=bool(whole.scells),
        allocation_type=own.allocation_type,
        downlink_time_allocations=len(own.time_allocations),
        uplink_time_allocations=len(whole.pusch_times),
        bwp=int(whole.bwp is not None),
    )
    space = Monitoring(downlink.carrier, ControlChannel(own.coreset, own.space, rnti), DciCodec(dci))
    return ServingCell(downlink, (space,), own.harq_processes)


def _codewords(layers: int) -> int:
    return len(split_layers(layers))
