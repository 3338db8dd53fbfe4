"""UE-NR-Capability (38.331 6.3.3), which travels in a container of its own."""

from sdrss.signalling.nr.rrc.capabilities import Capabilities
from sdrss.signalling.nr.rrc.combination_reader import CombinationReader
from sdrss.signalling.nr.rrc.combination_writer import CombinationWriter
from sdrss.signalling.rrc import asn1
from sdrss.signalling.rrc.asn1 import Fields, number, optional, present

_TYPE = "UE-NR-Capability"
_FIRST_RELEASE = 15
_ROHC_PROFILES = ("0000", "0001", "0002", "0003", "0004", "0006", "0101", "0102", "0103", "0104")
_LOW_SE, _NEEDS_HOPPING = "dl-64QAM-MCS-TableAlt", "pucch-F1-3-4WithoutFH"


def encode_capabilities(capabilities: Capabilities) -> bytes:
    """Raises ValueError for what RRC cannot signal. Beside what the class holds, it has only the mandatory fields."""
    if capabilities.feature_sets_guessed or capabilities.restricted:
        raise ValueError("guessed feature sets and restricted combinations are only read, and cannot be signalled")
    writer = CombinationWriter(capabilities.bands, capabilities.combinations)
    features = optional(_LOW_SE, "supported" if capabilities.low_se_table else None)
    features |= optional(_NEEDS_HOPPING, None if capabilities.pucch_without_hopping else "notSupported")
    pdcp = {
        "supportedROHC-Profiles": {f"profile0x{each}": False for each in _ROHC_PROFILES},
        "maxNumberROHC-ContextSessions": "cs2",
    }
    fields: Fields = {
        "accessStratumRelease": f"rel{capabilities.release}",
        "pdcp-Parameters": pdcp,
        "phy-Parameters": present({"phy-ParametersFRX-Diff": features, "phy-ParametersFR1": writer.fr1()}),
    }
    return asn1.NR.encode(_TYPE, fields | writer.fields())


def decode_capabilities(container: bytes) -> Capabilities:
    """Raises MalformedMessage."""
    fields = asn1.NR.decode(_TYPE, container)
    reader = CombinationReader(fields)
    combinations, restricted = reader.combinations()
    # A feature that differs between the frequency ranges is told for each.
    features = fields["phy-Parameters"].get("phy-ParametersFRX-Diff", {})
    features |= fields.get("fr1-Add-UE-NR-Capabilities", {}).get("phy-ParametersFRX-Diff", {})
    return Capabilities(
        release=_read_release(fields["accessStratumRelease"]),
        bands=reader.bands,
        combinations=combinations,
        feature_sets_guessed=reader.guessed,
        low_se_table=_LOW_SE in features,
        pucch_without_hopping=_NEEDS_HOPPING not in features,
        restricted=restricted,
    )


def _read_release(name: str) -> int:
    """A release later than the definitions has a spare value, and those count down to 1 in the eighth place."""
    if name.startswith("rel"):
        return number(name)
    return _FIRST_RELEASE + 8 - (int(name[-1]) if name.startswith("spare") else 0)
