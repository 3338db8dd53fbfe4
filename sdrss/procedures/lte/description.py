"""An LTE test or channel, resolved, as plain data."""

from itertools import groupby
from typing import Any

from sdrss.procedures.lte import departures
from sdrss.procedures.lte.setup import LteSetup
from sdrss.signalling.lte.connection import Connection
from sdrss.simulator.lte.reference import ReferenceChannel


def channel(setup: LteSetup) -> dict[str, Any]:
    connection, own = setup.configuration.connection, setup.channels[0]
    definition, formats = own.definition, [slot.dci_format for slot in own.pdsch_slots.values()]
    return _channel(own, connection, 0) | {
        "table": definition.table,
        "kind": definition.kind,
        "derived": definition.derived,
        "transmission_mode": connection.transmission_mode,
        "control_symbols": definition.control_symbols,
        "target_rate": definition.target_rate and str(definition.target_rate),
        "dci_format": formats[0] if formats else None,
        "dci_bits": connection.codecs[0].sizes[formats[0]] if formats else None,
        "aggregation_level": definition.aggregation_level,
        "phich_users": [{"sequence": sequence, "offset_db": db} for sequence, db in definition.phich_users],
        "mbsfn_subframes": list(definition.mbsfn_subframes),
        "notes": departures.definition_notes(definition),
    }


def test(setup: LteSetup) -> dict[str, Any]:
    in_force, test, connection = setup.in_force, setup.in_force.test, setup.configuration.connection
    return {
        "name": test.name,
        "standard": test.standard,
        "clause": test.clause,
        "frames": setup.settings.plan.frames,
        "tb_success_limit_percent": test.limit_percent,
        "tb_success_counts": test.success_rate,
        "throughput_mbps": round(setup.expected_mbps, 6),
        "category": in_force.category.category,
        "dl_category": in_force.category.dl_category,
        "transmission_mode": in_force.transmission_mode,
        "harq_feedback": in_force.harq_feedback,
        "sdu_bytes": setup.sdu_bytes,
        "carriers": [
            {"channel": channel.name, "sdus_per_block": setup.sdus_per_block[channel.peak_tb_bits]}
            | _channel(channel, connection, carrier)
            for carrier, channel in enumerate(setup.channels)
        ],
        "deviations": departures.deviations(setup),
        "notes": list(test.notes),
    }


def _channel(channel: ReferenceChannel, connection: Connection, carrier: int) -> dict[str, Any]:
    cell = connection.cells[carrier]
    return {
        "name": channel.name,
        "duplex": "TDD" if cell.tdd else "FDD",
        "tdd_config": cell.tdd.config if cell.tdd else None,
        "bandwidth_mhz": cell.bandwidth_mhz,
        "ports": cell.ports,
        "codewords": channel.codewords,
        "harq_processes": connection.harq_processes(carrier),
        "n_ir": connection.n_ir[carrier],
        "max_throughput_mbps": channel.codeword_mbps,
        "subframes": [
            {
                "subframe": subframe,
                "prbs": _spans(slot.prbs),
                "mcs": slot.mcs,
                "modulation_order": slot.qm,
                "tb_bits": slot.tb_bits,
                "code_blocks": slot.code_blocks,
                "channel_bits": channel.channel_bits(subframe),
            }
            for subframe, slot in channel.slots.items()
        ],
    }


def _spans(prbs: tuple[int, ...]) -> str:
    """Such as 6-14 30-49."""
    runs = ([prb for _, prb in run] for _, run in groupby(enumerate(prbs), key=lambda each: each[1] - each[0]))
    return " ".join(f"{run[0]}-{run[-1]}" for run in runs)
