"""Downlink control information: formats 0, 1, 1A and 2A for up to two ports (36.212 5.3.3.1)."""

from typing import Literal, NamedTuple

from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.downlink import allocation
from sdrss.phy.lte.harq import timing

Format = Literal["0", "1", "1A", "2A"]
DownlinkFormat = Literal["1", "1A", "2A"]

_AMBIGUOUS_SIZES = {12, 14, 16, 20, 24, 26, 32, 40, 44, 56}  # Table 5.3.3.1.2-1


class BlockFields(NamedTuple):
    mcs: int
    ndi: int
    rv: int


DISABLED = BlockFields(mcs=0, ndi=0, rv=1)  # 36.213 7.1.7.2


class DownlinkDci(NamedTuple):
    format: DownlinkFormat
    prbs: tuple[int, ...]
    harq_process: int
    blocks: tuple[BlockFields | None, ...]  # format 2A has two, of which None is disabled
    tpc: int = 0
    dai: int = 0
    swap: int = 0

    @property
    def enabled(self) -> tuple[int, ...]:
        """The transport block on each codeword (Tables 5.3.3.1.5-1 and -2)."""
        numbers = tuple(number for number, fields in enumerate(self.blocks) if fields)
        return numbers[::-1] if self.swap else numbers


class UplinkDci(NamedTuple):
    rb_start: int
    n_prb: int
    mcs: int
    ndi: int
    tpc: int = 1  # 0 dB
    cyclic_shift: int = 0
    dai: int = 0  # the UL index in TDD configuration 0


class DciCodec:
    """The formats of one search space of one carrier. A payload is an int whose most significant bit is a_0.

    `aggregated` is for the UE-specific space of a UE with several carriers. Only a PCell has an uplink.
    """

    def __init__(self, cell: Cell, pcell: Cell | None = None, aggregated: bool = False) -> None:
        self._n_rb = n_rb = cell.n_rb
        primary = pcell or cell
        dai, harq = 2 * timing.carries_dai(primary), timing.harq_number_bits(primary)
        riv = allocation.riv_bits(n_rb)
        bitmap = {"type_1": int(n_rb > 10), "bitmap": allocation.bitmap_bits(n_rb)}
        first, second = {"mcs": 5, "ndi": 1, "rv": 2}, {"mcs2": 5, "ndi2": 1, "rv2": 2}
        single = {"mcs": 5, "harq_process": harq, "ndi": 1, "rv": 2, "tpc": 2, "dai": dai}
        uplink = {"mcs": 5, "ndi": 1, "tpc": 2, "cyclic_shift": 3, "dai": dai, "csi": 1 + aggregated, "type_1": 1}
        self._fields: dict[Format, dict[str, int]] = {
            "0": {"downlink": 1, "hopping": 1, "riv": riv} | uplink,
            "1A": {"downlink": 1, "distributed": 1, "riv": riv} | single,
            "1": bitmap | single,
            "2A": bitmap | {"tpc": 2, "dai": dai, "harq_process": harq, "swap": 1} | first | second,
        }

        sizes = {name: sum(fields.values()) for name, fields in self._fields.items()}
        compact = sizes["1A"] if pcell else max(sizes["1A"], sizes["0"])
        sizes["1A"] = sizes["0"] = compact + (compact in _AMBIGUOUS_SIZES)
        while sizes["1"] in _AMBIGUOUS_SIZES or sizes["1"] == sizes["1A"]:
            sizes["1"] += 1
        sizes["2A"] += sizes["2A"] in _AMBIGUOUS_SIZES
        self.sizes = sizes
        self._has_uplink = pcell is None

    def pack(self, dci: DownlinkDci | UplinkDci) -> tuple[int, int]:
        """The payload and its size."""
        if isinstance(dci, UplinkDci):
            if not self._has_uplink:
                raise ValueError("format 0 needs a carrier with an uplink")
            return self._join("0", dci._asdict() | {"riv": allocation.to_riv(self._n_rb, dci.rb_start, dci.n_prb)})
        values = {"downlink": 1, "harq_process": dci.harq_process, "tpc": dci.tpc, "dai": dci.dai, "swap": dci.swap}
        values["mcs"], values["ndi"], values["rv"] = dci.blocks[0] or DISABLED
        if dci.format == "2A":
            if any(fields and (fields.mcs, fields.rv) == (DISABLED.mcs, DISABLED.rv) for fields in dci.blocks):
                raise ValueError("format 2A cannot signal MCS 0 with RV 1, which disables the block")
            values["mcs2"], values["ndi2"], values["rv2"] = dci.blocks[1] or DISABLED
        if dci.format != "1A":
            values["bitmap"] = allocation.to_bitmap(self._n_rb, dci.prbs)
        elif dci.prbs[-1] - dci.prbs[0] + 1 == len(dci.prbs):
            values["riv"] = allocation.to_riv(self._n_rb, dci.prbs[0], len(dci.prbs))
        else:
            raise ValueError(f"format 1A cannot signal PRBs {dci.prbs}, which have a gap")
        return self._join(dci.format, values)

    def unpack(self, name: Format, payload: int) -> DownlinkDci | UplinkDci | None:
        """Formats 0 and 1A stand for each other.

        None if the fields make no sense, or ask for hopping, distributed blocks or allocation type 1.
        """
        if name in ("0", "1A"):
            name = "1A" if payload >> (self.sizes[name] - 1) else "0"
        if name == "0" and not self._has_uplink:
            return None
        values = self._split(name, payload)
        if values is None or values.get("hopping") or values.get("distributed") or values.get("type_1"):
            return None
        if name in ("1", "2A"):
            prbs = allocation.from_bitmap(self._n_rb, values["bitmap"])
        else:
            start, length = allocation.from_riv(self._n_rb, values["riv"]) or (0, 0)
            prbs = tuple(range(start, start + length))
        if not prbs:
            return None
        if name == "0":
            return UplinkDci(prbs[0], len(prbs), *(values[field] for field in UplinkDci._fields[2:]))

        first = BlockFields(values["mcs"], values["ndi"], values["rv"])
        blocks: tuple[BlockFields | None, ...] = (first,)
        if name == "2A":
            both = (first, BlockFields(values["mcs2"], values["ndi2"], values["rv2"]))
            blocks = tuple(None if fields._replace(ndi=0) == DISABLED else fields for fields in both)
        if not any(blocks):
            return None
        return DownlinkDci(
            name, prbs, values["harq_process"], blocks, values["tpc"], values["dai"], values.get("swap", 0)
        )

    def _join(self, name: Format, values: dict[str, int]) -> tuple[int, int]:
        payload, padding = 0, self.sizes[name]
        for field, width in self._fields[name].items():
            value = values.get(field, 0)
            if value >> width:
                raise ValueError(f"{field} of format {name} has {width} bits, too few for {value}")
            payload, padding = payload << width | value, padding - width
        return payload << padding, self.sizes[name]

    def _split(self, name: Format, payload: int) -> dict[str, int] | None:
        """None unless the padding is zero."""
        values, left = {}, self.sizes[name]
        for field, width in self._fields[name].items():
            left -= width
            values[field] = payload >> left & (1 << width) - 1
        return None if payload & (1 << left) - 1 else values
