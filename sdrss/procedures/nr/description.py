"""An NR test or channel, resolved, as plain data."""

from typing import Any

from sdrss.catalog import nr
from sdrss.config.plan import FRAMES
from sdrss.procedures.nr import departures
from sdrss.procedures.nr.setup import NrSetup
from sdrss.procedures.traffic import nr_sdu_bytes


def test(setup: NrSetup) -> dict[str, Any]:
    own, frames = setup.test, setup.settings.plan.frames
    if isinstance(own, nr.BlerTest):
        particulars = {
            "frames": frames,
            "target_bler": setup.target_bler,
            "snr_db": setup.settings.bench.propagation.snr_db,
            "blocks_to_pass": setup.rule.blocks_to_pass(0),
        }
    else:
        particulars = {
            "frames": frames or FRAMES,
            "data_rate_mbps": round(nr.data_rate_mbps(own.capabilities), 6),
            "sdu_bytes": min(nr_sdu_bytes(tb_bits, n) for tb_bits, n in setup.sdus_per_block.items()),
        }
    return {
        "name": own.name,
        "standard": own.standard,
        "clause": own.clause,
        "tb_success_limit_percent": setup.requirement.limit_percent,
        "tb_success_counts": setup.requirement.success_rate,
        "throughput_mbps": round(sum(each.codeword_mbps * each.codewords for each in setup.channels), 6),
        **particulars,
        "carriers": [
            {
                "channel": each.name,
                "nr_arfcn": each.cell.arfcn,
                "band": setup.configuration.placements[carrier].band,
                "rx_antennas": setup.antennas[carrier],
                "sdus_per_block": setup.sdus_per_block.get(each.tb_bits, 0),
                **channel(setup, carrier),
            }
            for carrier, each in enumerate(setup.channels)
        ],
        "deviations": departures.deviations(setup),
        "notes": departures.test_notes(setup),
    }


def channel(setup: NrSetup, carrier: int = 0) -> dict[str, Any]:
    """`subframes` has an entry for each slot with data in the 20 ms of its period."""
    own = setup.channels[carrier]
    given, cell = own.channel, own.cell.carrier
    return {
        "name": own.name,
        "duplex": given.duplex,
        "tdd_pattern": cell.tdd.name if cell.tdd else None,
        "bandwidth_mhz": cell.bandwidth_mhz,
        "scs_khz": cell.scs_khz,
        "prbs": cell.n_rb,
        "layers": given.layers,
        "codewords": own.codewords,
        "mcs_table": given.mcs_table,
        "mcs": given.mcs,
        "modulation_order": own.qm,
        "tb_bits": own.tb_bits,
        "harq_processes": setup.processes[carrier],
        "max_throughput_mbps": own.codeword_mbps,
        "subframes": [
            {
                "subframe": slot >> cell.mu,
                "slot": slot,
                "k1": setup.connection.feedback.k1(carrier, slot),
                "tb_bits": own.tb_bits,
                "code_blocks": own.code_blocks,
                "channel_bits": own.channel_bits(slot),
            }
            for slot in given.data_slots
        ],
    }
