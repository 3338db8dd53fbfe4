"""When feedback, grants and retransmissions are due (36.213 7, 8.0, 8.3, 9.1.2 and 10.2).

Each carrier schedules itself, and all TDD carriers share one UL/DL configuration, which is therefore their reference.
"""

from sdrss.phy.lte.cell import Cell

# Each table has a row for each UL/DL configuration, keyed by subframe.
# Table 10.1.3.1-1: the downlink association set K of a TDD carrier
_K_TDD: tuple[dict[int, tuple[int, ...]], ...] = (
    {2: (6,), 4: (4,), 7: (6,), 9: (4,)},
    {2: (7, 6), 3: (4,), 7: (7, 6), 8: (4,)},
    {2: (8, 7, 4, 6), 7: (8, 7, 4, 6)},
    {2: (7, 6, 11), 3: (6, 5), 4: (5, 4)},
    {2: (12, 8, 7, 11), 3: (6, 5, 4, 7)},
    {2: (13, 12, 9, 8, 7, 5, 4, 11, 6)},
    {2: (7,), 3: (7,), 4: (5,), 7: (7,), 8: (7,)},
)
# Table 10.1.3A-1: K of an FDD carrier under a TDD PCell
_K_FDD_UNDER_TDD: tuple[dict[int, tuple[int, ...]], ...] = (
    {2: (6, 5), 3: (5, 4), 4: (4,), 7: (6, 5), 8: (5, 4), 9: (4,)},
    {2: (7, 6), 3: (6, 5, 4), 7: (7, 6), 8: (6, 5, 4)},
    {2: (8, 7, 6, 5, 4), 7: (8, 7, 6, 5, 4)},
    {2: (11, 10, 9, 8, 7, 6), 3: (6, 5), 4: (5, 4)},
    {2: (12, 11, 10, 9, 8, 7), 3: (7, 6, 5, 4)},
    {2: (13, 12, 11, 10, 9, 8, 7, 6, 5, 4)},
    {2: (8, 7), 3: (7, 6), 4: (6, 5), 7: (7,), 8: (7, 6, 5)},
)
# Table 8-2: from a grant or a PHICH to its PUSCH
_K_PUSCH = (
    {0: 4, 1: 6, 5: 4, 6: 6},
    {1: 6, 4: 4, 6: 6, 9: 4},
    {3: 4, 8: 4},
    {0: 4, 8: 4, 9: 4},
    {8: 4, 9: 4},
    {8: 4},
    {0: 7, 1: 7, 5: 7, 6: 7, 9: 5},
)
# Table 9.1.2-1: from a PUSCH to its PHICH
_K_PHICH = (
    {2: 4, 3: 7, 4: 6, 7: 4, 8: 7, 9: 6},
    {2: 4, 3: 6, 7: 4, 8: 6},
    {2: 6, 7: 6},
    {2: 6, 3: 6, 4: 6},
    {2: 6, 3: 6},
    {2: 6},
    {2: 4, 3: 6, 4: 6, 7: 4, 8: 7},
)
_DOWNLINK_PROCESSES_TDD = (4, 7, 10, 9, 12, 15, 6)  # Table 7-1
_DOWNLINK_PROCESSES_FDD_UNDER_TDD = (10, 11, 12, 15, 16, 16, 12)  # Table 7-2
_UPLINK_PROCESSES_TDD = (7, 4, 2, 3, 2, 1, 6)  # Table 8-1

_FDD_DELAY = 4
_FDD_PROCESSES = 8
_LATE_DELAY = 7  # of the second PUSCH that a subframe of configuration 0 can schedule
UL_INDEX_EARLY, UL_INDEX_LATE = 0b10, 0b01


def association_set(pcell: Cell, cell: Cell, tti: int) -> tuple[int, ...]:
    """K, in the standard's order: uplink `tti` reports the subframes tti - k of `cell` (10.2)."""
    if pcell.tdd is None:
        return (_FDD_DELAY,) if cell.has_downlink(tti - _FDD_DELAY) else ()
    return (_K_TDD if cell.tdd else _K_FDD_UNDER_TDD)[pcell.tdd.config].get(tti % 10, ())


def feedback_tti(pcell: Cell, cell: Cell, tti: int) -> int:
    """When the PDSCH that `cell` sends in `tti` is acknowledged."""
    for k in range(_FDD_DELAY, 14):
        if k in association_set(pcell, cell, tti + k):
            return tti + k
    raise ValueError(f"subframe {tti % 10} is not a downlink subframe of {cell.pattern}")


def downlink_processes(pcell: Cell, cell: Cell) -> int:
    """M_DL_HARQ (clause 7)."""
    if pcell.tdd is None:
        return _FDD_PROCESSES
    return (_DOWNLINK_PROCESSES_TDD if cell.tdd else _DOWNLINK_PROCESSES_FDD_UNDER_TDD)[pcell.tdd.config]


def harq_number_bits(pcell: Cell) -> int:
    """The width of the HARQ process number in the downlink DCIs of every carrier (36.212 5.3.3.1)."""
    return 4 if pcell.tdd else 3


def carries_dai(pcell: Cell) -> bool:
    """Whether the downlink DCIs of every carrier have a DAI field (36.212 Table 5.3.3.1.2-2)."""
    return pcell.tdd is not None


def counts_dai(pcell: Cell, cell: Cell) -> bool:
    """Whether that field means anything: in configuration 0 it does so only on an FDD carrier (7.3.2.2, 7.3.4)."""
    return pcell.tdd is not None and (pcell.tdd.config != 0 or cell.tdd is None)


def has_ul_index(cell: Cell) -> bool:
    """Whether DCI 0 has a UL index where other TDD configurations have the DAI."""
    return cell.tdd is not None and cell.tdd.config == 0


def pusch_ttis(cell: Cell, grant_tti: int, ul_index: int = 0) -> tuple[int, ...]:
    """The PUSCHs that a DCI 0 schedules (8.0): none if its subframe cannot hold one, and two for UL index 0b11."""
    if cell.tdd is None:
        return (grant_tti + _FDD_DELAY,)
    k = _K_PUSCH[cell.tdd.config].get(grant_tti % 10)
    if k is None:
        return ()
    if not has_ul_index(cell):
        return (grant_tti + k,)
    delays = ((UL_INDEX_EARLY, k), (UL_INDEX_LATE, _LATE_DELAY))
    return tuple(grant_tti + delay for bit, delay in delays if ul_index & bit)


def pusch_grant(cell: Cell, pusch_tti: int) -> tuple[int, int]:
    """The tti and UL index (0 where there is none) of the DCI 0 that schedules a PUSCH.

    Configuration 0 can reach subframes 2 and 7 from two subframes. This is the one with the PHICH of the same process,
    so subframes 0 and 5 each serve two PUSCHs: one DCI grants both if their indices are ORed.
    """
    _check_uplink(cell, pusch_tti)
    if cell.tdd is None:
        return pusch_tti - _FDD_DELAY, 0
    if has_ul_index(cell):
        late = pusch_tti - _LATE_DELAY
        return (late, UL_INDEX_LATE) if late % 10 in _K_PUSCH[0] else (pusch_tti - _K_PUSCH[0][0], UL_INDEX_EARLY)
    return next((pusch_tti - k, 0) for n, k in _K_PUSCH[cell.tdd.config].items() if (n + k) % 10 == pusch_tti % 10)


def phich_tti(cell: Cell, pusch_tti: int) -> tuple[int, int]:
    """The tti and I_PHICH of the PHICH that answers a PUSCH (9.1.2)."""
    _check_uplink(cell, pusch_tti)
    if cell.tdd is None:
        return pusch_tti + _FDD_DELAY, 0
    return pusch_tti + _K_PHICH[cell.tdd.config][pusch_tti % 10], int(has_ul_index(cell) and pusch_tti % 5 == 4)


def retransmission_tti(cell: Cell, pusch_tti: int) -> int:
    """The next PUSCH of the same synchronous HARQ process (8.0)."""
    tti, i_phich = phich_tti(cell, pusch_tti)
    return pusch_ttis(cell, tti, UL_INDEX_LATE if i_phich or cell.is_special(tti) else UL_INDEX_EARLY)[0]


def uplink_processes(cell: Cell) -> int:
    return _UPLINK_PROCESSES_TDD[cell.tdd.config] if cell.tdd else _FDD_PROCESSES


def uplink_process(cell: Cell, pusch_tti: int) -> int:
    """A number for the process that owns a PUSCH: the processes take the uplink subframes in turn."""
    _check_uplink(cell, pusch_tti)
    if cell.tdd is None:
        return pusch_tti % _FDD_PROCESSES
    frame, subframe = divmod(pusch_tti, 10)
    return (frame * cell.pattern.count("U") + cell.pattern.count("U", 0, subframe)) % uplink_processes(cell)


def _check_uplink(cell: Cell, tti: int) -> None:
    if not cell.has_uplink(tti):
        raise ValueError(f"subframe {tti % 10} is not an uplink subframe of {cell.pattern}")
