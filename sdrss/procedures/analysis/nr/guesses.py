"""What RRC tells a UE, and an analyser must guess. Format 1_1 is read as the tests of 38.101-4 configure it."""

from dataclasses import replace
from functools import lru_cache
from itertools import product
from typing import NamedTuple, get_args

from sdrss.catalog import nr
from sdrss.catalog.nr.reference_channels import McsTable
from sdrss.phy.common.dci import BlockFields
from sdrss.phy.common.pdcch import SI_RNTI
from sdrss.phy.nr.allocation import Codeword
from sdrss.phy.nr.carrier import SYMBOLS, Carrier
from sdrss.phy.nr.dmrs import TimeAllocation
from sdrss.phy.nr.downlink import common
from sdrss.phy.nr.downlink.config import DEFAULT_TIME_ALLOCATIONS, ControlChannel, DownlinkConfig
from sdrss.phy.nr.downlink.coreset import Coreset, SearchSpace
from sdrss.phy.nr.downlink.dci import DciCodec, DciConfig, DownlinkDci
from sdrss.phy.nr.downlink.grant import PdschFormat, pdsch_format

_EVERY_COMMON = SearchSpace((8,) * 5, common=True)
_TESTS = SearchSpace((2, 2, 2, 2, 0))


class Announcement(NamedTuple):
    """A PDSCH, as one reading of a DCI has it."""

    config: DownlinkConfig
    form: PdschFormat
    format: str
    harq_process: int | None
    blocks: dict[int, BlockFields]  # by their numbers in the DCI


class Reading(NamedTuple):
    """One way to understand a DCI. Without a `codec` it is that of the SI- or an RA-RNTI."""

    control: ControlChannel
    codec: DciCodec | None
    setting: DownlinkConfig | nr.Channel  # a test's channel, whose layers the DCI tells

    @property
    def sizes(self) -> tuple[int, ...]:
        return self.codec.search_sizes if self.codec else (common.dci_bits(self.control.coreset),)

    def announces(
        self, carrier: Carrier, payload: int, dci: DownlinkDci | None, earlier: tuple[Codeword | None, ...]
    ) -> Announcement:
        """Raises ValueError if no such PDSCH can be."""
        rnti, coreset = self.control.rnti, self.control.coreset
        if isinstance(self.setting, nr.Channel):
            assert dci
            config = _test_config(self.setting, carrier, len(dci.antenna_ports.ports))
            form = pdsch_format(config, rnti, dci, earlier)
        elif dci:
            config, form = self.setting, pdsch_format(self.setting, rnti, dci, earlier, coreset)
        elif told := common.unpack_common(rnti, coreset, payload):
            form = common.announced_format(rnti, coreset, told, self.setting.common_time_allocations)
            return Announcement(self.setting, form, "1_0", None, {0: BlockFields(told.mcs, 0, told.rv)})
        else:
            raise ValueError("its fields make no sense, or ask for interleaved PRBs")
        blocks = {number: fields for number, fields in enumerate(dci.blocks) if fields}
        return Announcement(config, form, dci.format, dci.harq_process, blocks)


def readings(carrier: Carrier, coreset: Coreset | None, rnti: int) -> list[Reading]:
    """The likeliest first. With a `coreset` they are those of its common search spaces, and without, the tests'."""
    if coreset is None:
        return [] if rnti == SI_RNTI else _test_readings(carrier, rnti)
    control = ControlChannel(coreset, _EVERY_COMMON, rnti)
    widths = () if rnti == SI_RNTI else dict.fromkeys((coreset.n_rb, carrier.n_rb))
    codecs = [DciCodec(DciConfig(carrier.n_rb, coreset_0_n_rb=each), common=True) for each in widths]
    configs = [_plain_config(carrier, coreset, filling) for filling in (False, True)]
    return [Reading(control, codec, config) for codec, config in product([*codecs, None], configs)]


def _test_readings(carrier: Carrier, rnti: int) -> list[Reading]:
    capability = nr.Capability(carrier.bandwidth_mhz, carrier.scs_khz, "TDD", 1, 6)
    sustained = nr.sustained_rate_test([[capability]]).channels[0]
    tables = (table for table in get_args(McsTable) if table != "qam64LowSE")
    channels = [replace(sustained, mcs_table=table) for table in tables]
    channels += [each for each in nr.channels() if each.bandwidth == sustained.bandwidth]
    controls = {
        each.coreset: ControlChannel(Coreset(each.coreset.prb, each.coreset.symbols), _TESTS, rnti) for each in channels
    }
    codecs = [
        DciCodec(
            DciConfig(
                carrier.n_rb,
                tuple(range(k1_values)),
                codewords,
                codewords,
                aggregated,
                downlink_time_allocations=1,
                uplink_time_allocations=1,
            )
        )
        for aggregated, codewords, k1_values in product((False, True), (1, 2), (1, 2, 4, 8))
    ]
    return [Reading(controls[each.coreset], codec, each) for codec, each in product(codecs, channels)]


@lru_cache(maxsize=16)
def _test_config(channel: nr.Channel, carrier: Carrier, layers: int) -> DownlinkConfig:
    """As FDD: a slot that has a grant holds the same in either duplex mode."""
    if layers not in (1, 2, 4, 8):
        raise ValueError(f"no test has {layers} layers")
    return DownlinkConfig.of(replace(channel, duplex="FDD", layers=layers), carrier.pci, carrier.centre_hz)


def _plain_config(carrier: Carrier, coreset: Coreset, filling: bool) -> DownlinkConfig:
    """With the default time allocations, or with all that the CORESET leaves of the slot."""
    rest = (TimeAllocation(coreset.symbols, SYMBOLS - coreset.symbols),) * len(DEFAULT_TIME_ALLOCATIONS)
    times = rest if filling else DEFAULT_TIME_ALLOCATIONS
    return DownlinkConfig(carrier, coreset, common_time_allocations=times, time_allocations=times)
