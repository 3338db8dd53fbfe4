"""Reads a trace with tshark, whose preferences are the defaults whatever the user's own are."""

import os
import shutil
import struct
import subprocess
import tempfile
from pathlib import Path

from tests.needs import missing

BROKEN = '_ws.malformed || _ws.expert.group == "Malformed" || _ws.expert.severity == "Error"'
# With these and the keys, Wireshark follows a DRB up to its deciphered SDUs, and does not take them for IP.
USER_PLANE = (
    "mac-lte.lcid_to_drb_mapping_source:From configuration protocol",
    "pdcp-lte.decipher_userplane:TRUE",
    "pdcp-lte.show_user_plane_as_ip:FALSE",
)
NR_USER_PLANE = (
    "rlc-nr.call_pdcp_for_ul_drb:18-bit SN",
    "rlc-nr.call_pdcp_for_dl_drb:18-bit SN",
    "pdcp-nr.decipher_userplane:TRUE",
    "pdcp-nr.show_user_plane_as_ip:FALSE",
)
# Without this, Wireshark takes one ciphered NAS message in fourteen for plain text, by its first octet.
NO_NAS_GUESS = "nas-eps.null_decipher:FALSE"


def nr_user_plane(lcid, drb_id, sn_bits):
    """The same for an NR DRB that no RRC message in the trace sets up."""
    return (
        f'uat:drb_bearerconfig:"LCID {lcid}","{drb_id}","AM, SN Len={sn_bits}","AM, SN Len={sn_bits}"',
        *NR_USER_PLANE[2:],
        f"rlc-nr.call_pdcp_for_ul_drb:{sn_bits}-bit SN",
        f"rlc-nr.call_pdcp_for_dl_drb:{sn_bits}-bit SN",
    )


def write_rrc(path, protocol, pdus):
    """Pairs of channel and bytes, with Wireshark's link type for exported PDUs, each of which names its dissector."""
    data = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 252)
    for channel, pdu in pdus:
        dissector = f"{protocol}.{channel.value.lower().replace('-', '.')}".encode().ljust(20, b"\0")
        packet = struct.pack(">HH", 12, len(dissector)) + dissector + bytes(4) + pdu
        data += struct.pack("<IIII", 0, 0, len(packet), len(packet)) + packet
    path.write_bytes(data)
    return path


def _read(trace, output, where="", keys=None, preferences=()):
    if not shutil.which("tshark"):
        missing("tshark is not installed")
    # Two passes, as in Wireshark: the first checks SecurityModeCommand before it has read the algorithm from it.
    command = ["tshark", "-n", "-2", "--enable-heuristic", "mac_nr_udp", "-r", str(trace), "-Y", where, *output]
    command += [f"-o{preference}" for preference in preferences]
    with tempfile.TemporaryDirectory() as profile:
        if keys:
            shutil.copy(keys, Path(profile) / ("pdcp_nr_ue_keys" if "_nr_" in keys.name else "pdcp_lte_ue_keys"))
        environment = os.environ | {"WIRESHARK_CONFIG_DIR": profile}
        done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stdout


def details(trace, **options):
    """The whole tree of each packet, as text."""
    return _read(trace, ["-V"], **options)


def fields(trace, *names, **options):
    """A tuple of the fields' texts for each packet that passes the filter. Commas join a field's occurrences."""
    text = _read(trace, ["-T", "fields", *(f"-e{name}" for name in names)], **options)
    return [tuple(line.split("\t")) for line in text.splitlines()]


def values(trace, name, **options):
    """Every occurrence of one field, in order."""
    return [value for (text,) in fields(trace, name, **options) if text for value in text.split(",")]


def broken(trace, **options):
    """The number, summary and complaints of each packet that is malformed or in error."""
    return fields(trace, "frame.number", "_ws.col.Info", "_ws.expert.message", where=BROKEN, **options)
