"""sdrss show"""

from typing import Annotated, Any

import typer

from sdrss.catalog.names import MODULATIONS
from sdrss.cli.common import Json, Set, print_fields, print_json, print_list, print_table
from sdrss.procedures.description import describe
from sdrss.report.text import carrier_name

_COLUMNS = {
    "subframe": "Subframe",
    "slot": "Slot",
    "k1": "K1",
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
    elif "tests" in document:
        print(f"{document['name']}: {len(document['tests'])} tests\n")
        print_table(["Name", "Test"], ([each["name"], each["test"]] for each in document["tests"]), 2)
    elif "carriers" in document:
        _print_test(document)
    else:
        _print_channel(document, "")
        if "kind" in document:
            _print_definition(document)


def _print_test(test: dict[str, Any]) -> None:
    print(f"{test['name']}: {test['standard']} clause {test['clause']}\n")
    length = f"for {test['frames']} frames" if test["frames"] else "until the rule decides"
    print_fields({"Throughput": f"{test['throughput_mbps']:.3f} Mbit/s {length}"} | _limits(test))
    for number, carrier in enumerate(test["carriers"]):
        print()
        _print_channel(carrier, f"{carrier_name(number)}: ")
    print_list("Deviations", test["deviations"])
    print_list("Notes", test["notes"])


def _limits(test: dict[str, Any]) -> dict[str, object]:
    if "target_bler" in test:
        limit = f"a BLER of {100 * test['target_bler']:g} % at {test['snr_db']:g} dB"
        return {"Limit": limit, "Pass": f"after {test['blocks_to_pass']} blocks with no error"}
    counted, percent = test["tb_success_counts"], test["tb_success_limit_percent"]
    no_loss = f"no SDU is lost ({test['sdu_bytes']} octets each)"
    if "data_rate_mbps" in test:
        ue = f"{test['data_rate_mbps']:.3f} Mbit/s by 38.306 4.1.2"
        return {"Limit A": f"{counted} blocks are more than {percent:g} % of all", "Limit B": no_loss, "UE": ue}
    category = f"DL category {test['dl_category']}" if test["dl_category"] else f"category {test['category']}"
    return {
        "Limit A": f"{counted} blocks are {percent:g} % of all or more",
        "Limit B": no_loss,
        "UE": f"{category}, transmission mode {test['transmission_mode']}",
        "Feedback": test["harq_feedback"] or "PUCCH format 1a or 1b",
    }


def _print_channel(channel: dict[str, Any], role: str) -> None:
    if "scs_khz" in channel:
        details = (
            f"{channel['prbs']} PRBs, rank {channel['layers']}, MCS {channel['mcs']} of {channel['mcs_table']} "
            f"({MODULATIONS[channel['modulation_order']]}), {channel['harq_processes']} HARQ processes"
        )
    else:
        configuration = "" if channel["tdd_config"] is None else f", UL/DL configuration {channel['tdd_config']}"
        details = f"{channel['bandwidth_mhz']:g} MHz{configuration}"
    print(f"{role}{channel['name']}, {details}, {channel['codewords']} x {channel['max_throughput_mbps']:.3f} Mbit/s")
    if channel["subframes"]:
        keys = [key for key in _COLUMNS if key in channel["subframes"][0]]
        print_table(map(_COLUMNS.__getitem__, keys), ([each[key] for key in keys] for each in channel["subframes"]), 2)


def _print_definition(channel: dict[str, Any]) -> None:
    level = f", on {channel['aggregation_level']} CCEs" if channel["aggregation_level"] else ""
    users = (f"sequence {each['sequence']} at {each['offset_db']} dB" for each in channel["phich_users"])
    fields = {
        "Table": channel["table"],
        "For": f"the {channel['kind']}",
        "CRS ports": channel["ports"],
        "Transmission mode": channel["transmission_mode"],
        "Control symbols": channel["control_symbols"],
        "Target rate": channel["target_rate"],
        "DCI": channel["dci_format"] and f"format {channel['dci_format']}, {channel['dci_bits']} bits{level}",
        "PHICHs, wanted first": ", ".join(users),
        "MBSFN subframes": " ".join(map(str, channel["mbsfn_subframes"])),
    }
    print()
    print_fields({label: value for label, value in fields.items() if value})
    print_list("Notes", channel["notes"])
