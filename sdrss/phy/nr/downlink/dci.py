"""Downlink control information with the C-RNTI: formats 0_0, 0_1, 1_0 and 1_1 (38.212 7.3.1).

The HARQ-ACK codebook is dynamic, the DMRS of type 1, and the uplink has one port and no transform precoding.
Only format 1_1 can allocate by type 0. Fields that `DciConfig` does not mention are not configured.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple

from sdrss.phy.common import fields
from sdrss.phy.common.dci import BlockFields, from_riv, riv_bits, to_riv
from sdrss.phy.nr.downlink.antenna_ports import PORT_0, UPLINK_PORTS, AntennaPorts, downlink_ports

Format = Literal["0_0", "0_1", "1_0", "1_1"]

DISABLED = BlockFields(mcs=26, ndi=0, rv=1)  # 38.214 5.1.3.2
TPC_0_DB = 1
FALLBACK_K1 = tuple(range(1, 9))  # 38.213 9.2.3

_MAX_SIZES = 3
_UNSUPPORTED = ("padding", "interleaved", "hopping")


class DownlinkDci(NamedTuple):
    format: Literal["1_0", "1_1"]
    prbs: tuple[int, ...]  # in a common search space, counted from the CORESET's first
    harq_process: int
    blocks: tuple[BlockFields | None, ...]  # as many as the format has room for; None is disabled
    k1: int
    antenna_ports: AntennaPorts = PORT_0
    time_allocation: int = 0  # the row of the configured list
    counter_dai: int = 0  # the fields, so 0 stands for 1
    total_dai: int | None = None  # only format 1_1 has it, and only with several carriers
    pucch_resource: int = 0
    tpc: int = TPC_0_DB
    n_scid: int = 0
    tci: int = 0


class UplinkDci(NamedTuple):
    format: Literal["0_0", "0_1"]
    rb_start: int
    n_prb: int
    harq_process: int
    block: BlockFields
    antenna_ports: AntennaPorts = PORT_0
    time_allocation: int = 0
    dai: int | None = None  # only format 0_1 has it
    tpc: int = TPC_0_DB
    n_scid: int = 0


@dataclass(frozen=True)
class DciConfig:
    """What RRC configures on one carrier, as far as it shapes a DCI."""

    n_rb: int
    k1: tuple[int, ...] = (2,)  # dl-DataToUL-ACK
    codewords: int = 1
    dmrs_max_length: int = 1
    aggregated: bool = False
    rbg_config: int = 2
    downlink_time_allocations: int = 2  # the lengths of the lists
    uplink_time_allocations: int = 2
    bwp: int = 1  # 1 for one dedicated BWP beside the initial one, and 0 for none
    tci_present: bool = False
    coreset_0_n_rb: int | None = None
    fallback_in_ue_space: bool = False  # whether a UE-specific search space has formats 0_0 and 1_0
    allocation_type: int = 0  # of format 1_1

    def __post_init__(self) -> None:
        if not 1 <= len(self.k1) <= 8:
            raise ValueError(f"dl-DataToUL-ACK has 1 to 8 values, not {self.k1}")
        if not {self.codewords, self.dmrs_max_length, self.rbg_config} <= {1, 2} or self.bwp not in (0, 1):
            raise ValueError("codewords, dmrs_max_length and rbg_config are 1 or 2, and bwp is 0 or 1")
        if not (1 <= self.downlink_time_allocations <= 16 and 1 <= self.uplink_time_allocations <= 16):
            raise ValueError("a list of time allocations has 1 to 16 rows")

    @property
    def rbgs(self) -> list[range]:
        """The PRBs of each resource block group (38.214 Table 5.1.2.2.1-1)."""
        size = min(self.rbg_config << 1 + sum(self.n_rb > limit for limit in (36, 72, 144)), 16)
        return [range(first, min(first + size, self.n_rb)) for first in range(0, self.n_rb, size)]


class DciCodec:
    """The formats of a carrier's UE-specific search spaces, or of its common ones. A payload's highest bit is a_0."""

    def __init__(self, config: DciConfig, common: bool = False) -> None:
        self._config, self._rbgs = config, config.rbgs
        self._widths = {} if common else _dedicated_widths(config)
        sizes = {name: sum(widths.values()) for name, widths in self._widths.items()}
        # The size alignment of 7.3.1.0. The initial BWPs are as wide as the carrier.
        self._riv_n_rb = n_rb = config.coreset_0_n_rb or config.n_rb
        if config.fallback_in_ue_space and not common:
            own_size = _fallback_size(config.n_rb)
            padded = {name: size + (size == own_size) for name, size in sizes.items()}
            if len({*padded.values(), own_size, _fallback_size(n_rb)}) <= _MAX_SIZES:
                sizes, self._riv_n_rb = padded, config.n_rb
        self._riv_step = 1 if common else min(1 << (config.n_rb // self._riv_n_rb).bit_length() - 1, 8)
        if common or config.fallback_in_ue_space:
            self._widths |= _fallback_widths(self._riv_n_rb, config.n_rb)
            sizes["1_0"] = sizes["0_0"] = _fallback_size(self._riv_n_rb)
        self.sizes: dict[Format, int] = sizes
        self.search_sizes = tuple(dict.fromkeys(sizes.values()))  # the downlink's first
        # The same few messages come round and round.
        self._packed, self._unpacked = lru_cache(maxsize=4096)(self._pack), lru_cache(maxsize=4096)(self._unpack)

    def pack(self, dci: DownlinkDci | UplinkDci) -> tuple[int, int]:
        """The payload and its size."""
        return self._packed(dci)

    def unpack(self, payload: int, payload_bits: int) -> DownlinkDci | UplinkDci | None:
        """None if the fields make no sense, or ask for hopping, interleaved blocks or another BWP."""
        return self._unpacked(payload, payload_bits)

    def _pack(self, dci: DownlinkDci | UplinkDci) -> tuple[int, int]:
        if dci.format not in self.sizes:
            raise ValueError(f"this search space has formats {', '.join(self.sizes)}, and not {dci.format}")
        values = self._downlink_values(dci) if isinstance(dci, DownlinkDci) else self._uplink_values(dci)
        values |= {"harq_process": dci.harq_process, "time": dci.time_allocation, "tpc": dci.tpc, "n_scid": dci.n_scid}
        values["bwp"] = self._config.bwp
        size = self.sizes[dci.format]
        payload = fields.join(self._widths[dci.format], values, size, f"format {dci.format}")
        if (read := self._unpack(payload, size)) != dci:
            lost = [name for name in dci._fields if read and getattr(read, name) != getattr(dci, name)]
            raise ValueError(f"format {dci.format} cannot signal the {' and '.join(lost) or 'fields'} of {dci}")
        return payload, size

    def _downlink_values(self, dci: DownlinkDci) -> dict[str, int]:
        values = {"downlink": 1, "counter_dai": dci.counter_dai, "total_dai": dci.total_dai or 0, "tci": dci.tci}
        values["pucch_resource"] = dci.pucch_resource
        for suffix, block in zip(("", "2"), dci.blocks, strict=False):
            values["mcs" + suffix], values["ndi" + suffix], values["rv" + suffix] = block or DISABLED
        if dci.format == "1_0":
            riv = to_riv(self._riv_n_rb, min(dci.prbs, default=0) // self._riv_step, len(dci.prbs) // self._riv_step)
            return values | {"frequency": riv, "k1": _row(FALLBACK_K1, dci.k1, "K1")}
        if self._config.allocation_type:
            values["frequency"] = to_riv(self._config.n_rb, min(dci.prbs, default=0), len(dci.prbs))
        else:
            prbs = set(dci.prbs)
            values["frequency"] = sum((rbg.start in prbs) << bit for bit, rbg in enumerate(self._rbgs[::-1]))
        ports = downlink_ports(self._config.dmrs_max_length, sum(map(bool, dci.blocks)))
        return values | {"k1": _row(self._config.k1, dci.k1, "K1"), "ports": _row(ports, dci.antenna_ports, "ports")}

    def _uplink_values(self, dci: UplinkDci) -> dict[str, int]:
        values = {"frequency": to_riv(self._config.n_rb, dci.rb_start, dci.n_prb), "dai": dci.dai or 0, "ul_sch": 1}
        return values | dci.block._asdict() | {"ports": _row(UPLINK_PORTS, dci.antenna_ports, "ports")}

    def _unpack(self, payload: int, payload_bits: int) -> DownlinkDci | UplinkDci | None:
        direction = str(payload >> payload_bits - 1)
        name = next((name for name, size in self.sizes.items() if size == payload_bits and name[0] == direction), None)
        if name is None:
            return None
        values = fields.split(self._widths[name], payload, payload_bits)
        rows = self._config.downlink_time_allocations if direction == "1" else self._config.uplink_time_allocations
        if any(map(values.get, _UNSUPPORTED)):
            return None
        if "bwp" in values and (values["bwp"] != self._config.bwp or values["time"] >= rows):
            return None
        match name:
            case "1_0" | "1_1":
                return self._read_downlink(name, values)
            case _:
                return self._read_uplink(name, values)

    def _read_downlink(self, name: Literal["1_0", "1_1"], values: dict[str, int]) -> DownlinkDci | None:
        blocks: tuple[BlockFields | None, ...] = (_block(values),)
        if "mcs2" in values:
            both = (_block(values), _block(values, "2"))
            blocks = tuple(None if block._replace(ndi=0) == DISABLED else block for block in both)
        if name == "1_0":
            start, length = from_riv(self._riv_n_rb, values["frequency"]) or (0, 0)
            prbs = tuple(range(self._riv_step * start, self._riv_step * (start + length)))
            k1: tuple[int, ...] = FALLBACK_K1
            ports: tuple[AntennaPorts, ...] = (PORT_0,)
        else:
            prbs = self._read_prbs(values["frequency"])
            k1, ports = self._config.k1, downlink_ports(self._config.dmrs_max_length, sum(map(bool, blocks)))
        if not prbs or values["k1"] >= len(k1) or values.get("ports", 0) >= len(ports):
            return None
        return DownlinkDci(
            name,
            prbs,
            values["harq_process"],
            blocks,
            k1[values["k1"]],
            ports[values.get("ports", 0)],
            values["time"],
            values["counter_dai"],
            values.get("total_dai"),
            values["pucch_resource"],
            values["tpc"],
            values.get("n_scid", 0),
            values.get("tci", 0),
        )

    def _read_prbs(self, field: int) -> tuple[int, ...]:
        if self._config.allocation_type:
            start, length = from_riv(self._config.n_rb, field) or (0, 0)
            return tuple(range(start, start + length))
        chosen = f"{field:0{len(self._rbgs)}b}"
        return tuple(prb for rbg, bit in zip(self._rbgs, chosen, strict=True) if bit == "1" for prb in rbg)

    def _read_uplink(self, name: Literal["0_0", "0_1"], values: dict[str, int]) -> UplinkDci | None:
        span = from_riv(self._config.n_rb, values["frequency"])
        row = values.get("ports", UPLINK_PORTS.index(PORT_0))
        if span is None or row >= len(UPLINK_PORTS) or not values.get("ul_sch", 1):
            return None
        return UplinkDci(
            name,
            *span,
            values["harq_process"],
            _block(values),
            UPLINK_PORTS[row],
            values["time"],
            values.get("dai"),
            values["tpc"],
            values.get("n_scid", 0),
        )


_BLOCK = {"mcs": 5, "ndi": 1, "rv": 2}
_FEEDBACK = {"tpc": 2, "pucch_resource": 3}


def _dedicated_widths(config: DciConfig) -> dict[Format, dict[str, int]]:
    head = {"downlink": 1, "bwp": config.bwp}
    frequency = riv_bits(config.n_rb) if config.allocation_type else len(config.rbgs)
    downlink = head | {"frequency": frequency, "time": _bits(config.downlink_time_allocations)} | _BLOCK
    if config.codewords == 2:
        downlink |= {name + "2": width for name, width in _BLOCK.items()}
    downlink |= {"harq_process": 4, "counter_dai": 2} | ({"total_dai": 2} if config.aggregated else {}) | _FEEDBACK
    downlink |= {"k1": _bits(len(config.k1)), "ports": 3 + config.dmrs_max_length, "tci": 3 * config.tci_present}
    uplink = head | {"frequency": riv_bits(config.n_rb), "time": _bits(config.uplink_time_allocations)} | _BLOCK
    uplink |= {"harq_process": 4, "dai": 2, "tpc": 2, "ports": 3}
    tail = {"srs_request": 2, "n_scid": 1}
    return {"1_1": downlink | tail, "0_1": uplink | tail | {"ul_sch": 1}}


def _fallback_widths(downlink_n_rb: int, uplink_n_rb: int) -> dict[Format, dict[str, int]]:
    """Format 0_0 loses the highest bits of its frequency assignment if it would be the longer."""
    downlink = {"downlink": 1, "frequency": riv_bits(downlink_n_rb), "time": 4, "interleaved": 1} | _BLOCK
    downlink |= {"harq_process": 4, "counter_dai": 2} | _FEEDBACK | {"k1": 3}
    uplink = {"downlink": 1, "frequency": 0, "time": 4, "hopping": 1} | _BLOCK | {"harq_process": 4, "tpc": 2}
    uplink["frequency"] = min(riv_bits(uplink_n_rb), sum(downlink.values()) - sum(uplink.values()))
    return {"1_0": downlink, "0_0": uplink}


def _fallback_size(n_rb: int) -> int:
    return sum(_fallback_widths(n_rb, n_rb)["1_0"].values())


def _bits(choices: int) -> int:
    return (choices - 1).bit_length()


def _block(values: dict[str, int], suffix: str = "") -> BlockFields:
    return BlockFields(*(values[name + suffix] for name in _BLOCK))


def _row(table: tuple[object, ...], entry: object, name: str) -> int:
    if entry not in table:
        raise ValueError(f"this DCI cannot signal {name} = {entry}")
    return table.index(entry)
