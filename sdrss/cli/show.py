"""sdrss show"""

from typing import Annotated, Any

import typer

from sdrss.cli.common import Json, Set, print_fields, print_json, print_list, print_table
from sdrss.procedures.description import describe

_COLUMNS = {
    "subframe": "Subframe",
    "prbs": "PRBs",
    "mcs": "MCS",
    "modulation_order": "Qm",
    "tb_bits": "Block bits",
    "code_blocks": "Code blocks",
    "channel_bits": "Channel bits",
}


def command(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A test, a plan file or a channel.")],
    overrides: Set = None,
    as_json: Json = False,
) -> None:
    """Show a test or a channel: its carriers, block sizes, limits and throughput."""
    document = describe(name, overrides or ())
    if as_json:
        print_json(document)
    elif "carriers" in document:
        _print_test(document)
    else:
        _print_channel(document, "")


def _print_test(test: dict[str, Any]) -> None:
    category = f"DL category {test['dl_category']}" if test["dl_category"] else f"category {test['category']}"
    print(f"{test['name']}: {test['standard']} clause {test['clause']}\n")
    print_fields(
        {
            "Throughput": f"{test['throughput_mbps']:.3f} Mbit/s for {test['frames']} frames",
            "Limit A": f"{test['tb_success_counts']} blocks are {test['tb_success_limit_percent']:g} % of all or more",
            "Limit B": f"no SDU is lost ({test['sdu_bytes']} octets each)",
            "UE": f"{category}, transmission mode {test['transmission_mode']}",
            "Feedback": test["harq_feedback"] or "PUCCH format 1a or 1b",
        }
    )
    for number, carrier in enumerate(test["carriers"]):
        print()
        _print_channel(carrier, f"SCell {number}: " if number else "PCell: ")
    print_list("Deviations", test["deviations"])
    print_list("Notes", test["notes"])


def _print_channel(channel: dict[str, Any], role: str) -> None:
    configuration = "" if channel["tdd_config"] is None else f", UL/DL configuration {channel['tdd_config']}"
    print(
        f"{role}{channel['name']}, {channel['bandwidth_mhz']:g} MHz{configuration}, "
        f"{channel['codewords']} x {channel['max_throughput_mbps']:.3f} Mbit/s"
    )
    print_table(_COLUMNS.values(), ([subframe[key] for key in _COLUMNS] for subframe in channel["subframes"]), 2)
