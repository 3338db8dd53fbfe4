"""The network's side: the DCI fields that steer the feedback, where to listen for it, and what it means.

`tti` is the uplink subframe and `assignments` are all that it reports, in any order, unless a docstring says otherwise.

A block reads as DTX if nothing came, or if what came shows that its assignment was missed. It reads as NACK if the
report merges NACK with DTX, or bundles the block with one that failed. Silence is not proof of a miss: a UE also stays
silent when it finds a gap in a bundle, and in the channel-selection states that begin with DTX and hold no ACK.

Where several states share a signal, only the ACKs common to all count. So a faultless UE can read as NACK: in Table
10.1.3-4 when two or three of four subframes are assigned, and beside a TDD SR when more than three are.

The standard leaves two ways to a false ACK, both of which take several missed PDCCHs in one window:

- The DAI has two bits, so four misses on one carrier can pass for none. That needs a window of five or more.
- Table 10.1.3.2-6 sends the same for four ACKs as for an ACK followed by three misses.
"""

from collections.abc import Iterable, Sequence

from sdrss.phy.common.harq import Ack, Acks
from sdrss.phy.lte.harq import pucch, pusch, sr
from sdrss.phy.lte.harq.assignment import Assignment
from sdrss.phy.lte.harq.codebook import per_dai
from sdrss.phy.lte.harq.config import FeedbackConfig
from sdrss.phy.lte.harq.timing import feedback_tti, pusch_grant
from sdrss.phy.lte.harq.window import DAI_VALUES, Window
from sdrss.phy.lte.uci import Pucch, PucchResource, PuschAckShape

TPC_0_DB = 1  # Table 5.1.2.1-1


def next_fields(
    config: FeedbackConfig, carrier: int, tti: int, earlier: Iterable[Assignment], ari: int = 0, tpc: int = TPC_0_DB
) -> tuple[int, int]:
    """The DAI and TPC fields of an assignment in downlink `tti`. Those of `earlier` outside its window are ignored.

    The TPC field is `ari` where it names a resource, and else `tpc`. Keep one ARI throughout a window.
    """
    report_tti = feedback_tti(config.pcell, config.cells[carrier], tti)
    ks = config.spans[report_tti % 10][carrier].k
    ordinal = len([a for a in earlier if a.carrier == carrier and a.tti < tti and report_tti - a.tti in ks])
    names_resource = carrier > 0 or (config.mode == "format3" and ordinal > 0)
    return ordinal % DAI_VALUES, ari if names_resource else tpc


def uplink_dai(config: FeedbackConfig, tti: int, assignments: Sequence[Assignment]) -> int:
    """The DAI field of the DCI 0 for the PUSCH in `tti`, or 0 where there is no such field (7.3.2.1).

    `assignments` must include those that go out with the grant. In configuration 6 the window of an FDD carrier goes on
    after the grant, and those subframes count as assigned.
    """
    window = Window(config, tti, assignments)
    if not window.spans[0].counts_dai:
        return 0
    grant_tti, _ = pusch_grant(config.pcell, tti)
    counts = [
        sum(assignments[i].tti <= grant_tti for i in own) + sum(tti - k > grant_tti for k in span.k_pdsch)
        for own, span in zip(window.by_carrier, window.spans, strict=True)
    ]
    return (max(counts) - 1) % DAI_VALUES


def pucch_candidates(
    config: FeedbackConfig, tti: int, assignments: Sequence[Assignment], sr_occasion: bool = False
) -> list[PucchResource]:
    """Each resource that the UE may use, whatever it missed. It uses at most one."""
    window = Window(config, tti, assignments)
    resources = pucch.candidates(window)
    if sr_occasion:
        resources = [PucchResource("3", r.n_pucch, r.payload_bits + 1) if r.format == "3" else r for r in resources]
        resources.append(sr.resource(window))
    format1 = [resource.n_pucch for resource in resources if resource.format != "3"]
    if len(set(format1)) < len(format1):
        raise ValueError(f"PUCCH resources {format1} collide: move n1_pucch_cs and n1_pucch_sr below n1_pucch_an")
    return resources


def read_pucch(config: FeedbackConfig, tti: int, assignments: Sequence[Assignment], detected: Pucch | None) -> Acks:
    """The response to each block of each assignment. A PUCCH that the UE had no reason to send counts as none."""
    if detected is None or not assignments:
        return _silence(assignments)
    window = Window(config, tti, assignments)
    acks = pucch.read(window, detected)
    if acks is None and _on_sr_resource(config, detected):
        acks = sr.read(window, detected.bits)
    return acks or _silence(assignments)


def read_request(config: FeedbackConfig, tti: int, detected: Pucch | None) -> bool:
    """Whether the PUCCH of an SR occasion holds a positive scheduling request."""
    if detected is None:
        return False
    if detected.resource.format == "3":
        return any(detected.bits[per_dai(Window(config, tti, ())).size :])
    return _on_sr_resource(config, detected)


def pusch_shape(
    config: FeedbackConfig, tti: int, assignments: Sequence[Assignment], ul_dai: int | None
) -> PuschAckShape | None:
    """The HARQ-ACK to look for. `ul_dai` is the field that was sent, or None if no DCI scheduled this PUSCH.

    A UE that bundles subframes and missed one may scramble by another N_bundled, which the receiver must take for DTX.
    """
    return pusch.shape(Window(config, tti, assignments), ul_dai)


def read_pusch(
    config: FeedbackConfig, tti: int, assignments: Sequence[Assignment], ul_dai: int | None, bits: Sequence[int] | None
) -> Acks:
    """The response to each block of each assignment. `bits` is None if the receiver found no HARQ-ACK."""
    return _silence(assignments) if bits is None else pusch.read(Window(config, tti, assignments), ul_dai, bits)


def _on_sr_resource(config: FeedbackConfig, detected: Pucch) -> bool:
    return detected.resource.format in ("1", "1a", "1b") and detected.resource.n_pucch == config.n1_pucch_sr


def _silence(assignments: Sequence[Assignment]) -> Acks:
    return [(Ack.DTX,) * len(assignment.blocks) for assignment in assignments]
