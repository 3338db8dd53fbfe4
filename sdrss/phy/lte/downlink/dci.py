"""Downlink control information: formats 0, 1, 1A, 1B, 2, 2A and 2B, for up to two layers (36.212 5.3.3.1)."""

from typing import Literal, NamedTuple

from sdrss.phy.common.dci import BlockFields, from_riv, riv_bits, to_riv
from sdrss.phy.common.fields import join, split
from sdrss.phy.lte.cell import Cell
from sdrss.phy.lte.downlink import allocation
from sdrss.phy.lte.downlink.codebook import closed_loop_pmis
from sdrss.phy.lte.harq import timing

Format = Literal["0", "1", "1A", "1B", "2", "2A", "2B"]
DownlinkFormat = Literal["1", "1A", "1B", "2", "2A", "2B"]

TWO_BLOCK_FORMATS = ("2", "2A", "2B")
_CONTIGUOUS_FORMATS = ("0", "1A", "1B")
_UNREAD_UNLESS_ZERO = ("padding", "hopping", "distributed", "type_1", "reported_pmi", "more_layers")
_AMBIGUOUS_SIZES = {12, 14, 16, 20, 24, 26, 32, 40, 44, 56}  # Table 5.3.3.1.2-1


DISABLED = BlockFields(mcs=0, ndi=0, rv=1)  # 36.213 7.1.7.2


class DownlinkDci(NamedTuple):
    format: DownlinkFormat
    prbs: tuple[int, ...]
    harq_process: int
    blocks: tuple[BlockFields | None, ...]  # formats 2, 2A and 2B have two, of which None is disabled
    tpc: int = 0
    dai: int = 0
    swap: int = 0
    pmi: int | None = None  # formats 1B and 2: the codebook index. In format 2, None is transmit diversity.
    port: int = 7  # format 2B: 7 or 8, for a lone block
    n_scid: int = 0  # format 2B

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
        self._ports = ports = max(cell.ports, 2)  # the formats with precoding have no sizes for one port
        primary = pcell or cell
        dai, harq = 2 * timing.carries_dai(primary), timing.harq_number_bits(primary)
        riv = riv_bits(n_rb)
        bitmap = {"bitmap": allocation.field_bits(n_rb)}
        head = bitmap | {"tpc": 2, "dai": dai, "harq_process": harq}
        blocks = {"mcs": 5, "ndi": 1, "rv": 2, "mcs2": 5, "ndi2": 1, "rv2": 2}
        single = {"mcs": 5, "harq_process": harq, "ndi": 1, "rv": 2, "tpc": 2, "dai": dai}
        uplink = {"mcs": 5, "ndi": 1, "tpc": 2, "cyclic_shift": 3, "dai": dai, "csi": 1 + aggregated, "type_1": 1}
        self._fields: dict[Format, dict[str, int]] = {
            "0": {"downlink": 1, "hopping": 1, "riv": riv} | uplink,
            "1A": {"downlink": 1, "distributed": 1, "riv": riv} | single,
            "1": bitmap | single,
            "1B": {"distributed": 1, "riv": riv} | single | {"precoding": ports, "reported_pmi": 1},
            "2": head | {"swap": 1} | blocks | {"precoding": 3 if ports == 2 else 6},
            "2A": head | {"swap": 1} | blocks | {"more_layers": 0 if ports == 2 else 2},
            "2B": head | {"n_scid": 1} | blocks,
        }

        sizes = {name: sum(fields.values()) for name, fields in self._fields.items()}
        compact = sizes["1A"] if pcell else max(sizes["1A"], sizes["0"])
        sizes["1A"] = sizes["0"] = compact + (compact in _AMBIGUOUS_SIZES)
        for name in self._fields.keys() - {"0", "1A"}:
            while sizes[name] in _AMBIGUOUS_SIZES or (name in ("1", "1B") and sizes[name] == sizes["1A"]):
                sizes[name] += 1
        self.sizes = sizes
        self._has_uplink = pcell is None

    def pack(self, dci: DownlinkDci | UplinkDci) -> tuple[int, int]:
        """The payload and its size."""
        if isinstance(dci, UplinkDci):
            if not self._has_uplink:
                raise ValueError("format 0 needs a carrier with an uplink")
            return self._join("0", dci._asdict() | {"riv": to_riv(self._n_rb, dci.rb_start, dci.n_prb)})
        values = {"downlink": 1, "harq_process": dci.harq_process, "tpc": dci.tpc, "dai": dci.dai, "swap": dci.swap}
        disabled = DISABLED
        if dci.format == "2B":
            if dci.swap or dci.port not in ((7,) if all(dci.blocks) else (7, 8)):
                raise ValueError("format 2B has a lone block on port 7 or 8, or two from port 7 on, and swaps none")
            values["n_scid"], disabled = dci.n_scid, DISABLED._replace(ndi=dci.port - 7)  # Table 5.3.3.1.5B-1
        values["mcs"], values["ndi"], values["rv"] = dci.blocks[0] or disabled
        if dci.format in TWO_BLOCK_FORMATS:
            if any(fields and (fields.mcs, fields.rv) == (DISABLED.mcs, DISABLED.rv) for fields in dci.blocks):
                raise ValueError(f"format {dci.format} cannot signal MCS 0 with RV 1, which disables the block")
            values["mcs2"], values["ndi2"], values["rv2"] = dci.blocks[1] or disabled
        if dci.format in ("1B", "2"):
            if dci.pmi not in (pmis := self._pmis(dci)):
                raise ValueError(f"format {dci.format} has the PMIs {pmis} for these blocks, not {dci.pmi}")
            values["precoding"] = pmis.index(dci.pmi)
        if dci.format not in _CONTIGUOUS_FORMATS:
            values["bitmap"] = allocation.to_field(self._n_rb, dci.prbs)
        elif dci.prbs[-1] - dci.prbs[0] + 1 == len(dci.prbs):
            values["riv"] = to_riv(self._n_rb, dci.prbs[0], len(dci.prbs))
        else:
            raise ValueError(f"format {dci.format} cannot signal PRBs {dci.prbs}, which have a gap")
        return self._join(dci.format, values)

    def unpack(self, name: Format, payload: int) -> DownlinkDci | UplinkDci | None:
        """Formats 0 and 1A stand for each other.

        None if the fields make no sense, or ask for hopping, distributed blocks, uplink allocation type 1, a PMI that
        the UE is to have reported, or two layers for one block.
        """
        if name in ("0", "1A"):
            name = "1A" if payload >> (self.sizes[name] - 1) else "0"
        if name == "0" and not self._has_uplink:
            return None
        values = split(self._fields[name], payload, self.sizes[name])
        if any(map(values.get, _UNREAD_UNLESS_ZERO)):
            return None
        if name in _CONTIGUOUS_FORMATS:
            start, length = from_riv(self._n_rb, values["riv"]) or (0, 0)
            prbs = tuple(range(start, start + length))
        else:
            prbs = allocation.from_field(self._n_rb, values["bitmap"])
        if not prbs:
            return None
        if name == "0":
            return UplinkDci(prbs[0], len(prbs), *(values[field] for field in UplinkDci._fields[2:]))
        return self._assignment(name, prbs, values)

    def _assignment(self, name: DownlinkFormat, prbs: tuple[int, ...], values: dict[str, int]) -> DownlinkDci | None:
        sent = [BlockFields(values["mcs"], values["ndi"], values["rv"])]
        blocks: tuple[BlockFields | None, ...] = tuple(sent)
        if name in TWO_BLOCK_FORMATS:
            sent.append(BlockFields(values["mcs2"], values["ndi2"], values["rv2"]))
            blocks = tuple(None if fields._replace(ndi=0) == DISABLED else fields for fields in sent)
        if not any(blocks):
            return None
        dci = DownlinkDci(
            name, prbs, values["harq_process"], blocks, values["tpc"], values["dai"], values.get("swap", 0)
        )
        if name == "2B":
            return dci._replace(port=7 if all(blocks) else 7 + sent[blocks.index(None)].ndi, n_scid=values["n_scid"])
        if name in ("1B", "2"):
            pmis = self._pmis(dci)
            return dci._replace(pmi=pmis[values["precoding"]]) if values["precoding"] < len(pmis) else None
        return dci

    def _pmis(self, dci: DownlinkDci) -> list[int | None]:
        """What each value of the precoding field says (Tables 5.3.3.1.5-4 and -5), with a layer to each block."""
        layers = len(dci.enabled)
        return [*[None] * (dci.format == "2" and layers == 1), *closed_loop_pmis(self._ports, layers)]

    def _join(self, name: Format, values: dict[str, int]) -> tuple[int, int]:
        return join(self._fields[name], values, self.sizes[name], f"format {name}"), self.sizes[name]
