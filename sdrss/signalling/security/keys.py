"""The EPS key hierarchy (33.401 annex A), for 128-EEA2 and 128-EIA2."""

import hmac
from dataclasses import dataclass, field

ALGORITHM = 2  # the identity of both EEA2 and EIA2

_NAS_ENC, _NAS_INT, _RRC_ENC, _RRC_INT, _UP_ENC = range(1, 6)  # Table A.7-1


@dataclass(frozen=True)
class NasKeys:
    nas_enc: bytes = field(repr=False)
    nas_int: bytes = field(repr=False)


@dataclass(frozen=True)
class AsKeys:
    rrc_enc: bytes = field(repr=False)
    rrc_int: bytes = field(repr=False)
    up_enc: bytes = field(repr=False)


def kdf(key: bytes, fc: int, *parameters: bytes) -> bytes:
    """The generic function of 33.220 B.2: 32 bytes."""
    return hmac.digest(key, bytes([fc]) + b"".join(each + len(each).to_bytes(2) for each in parameters), "sha256")


def k_asme(ck: bytes, ik: bytes, serving_network: bytes, sqn_xor_ak: bytes) -> bytes:
    """A.2. `serving_network` is the PLMN identity in its three octets."""
    return kdf(ck + ik, 0x10, serving_network, sqn_xor_ak)


def k_enb(k_asme: bytes, uplink_nas_count: int) -> bytes:
    """A.3."""
    return kdf(k_asme, 0x11, uplink_nas_count.to_bytes(4))


def nas_keys(k_asme: bytes) -> NasKeys:
    return NasKeys(_algorithm_key(k_asme, _NAS_ENC), _algorithm_key(k_asme, _NAS_INT))


def as_keys(k_enb: bytes) -> AsKeys:
    return AsKeys(*(_algorithm_key(k_enb, use) for use in (_RRC_ENC, _RRC_INT, _UP_ENC)))


def hash_mme(message: bytes) -> bytes:
    """Annex I.2: the digest of a plain ATTACH REQUEST or TRACKING AREA UPDATE REQUEST."""
    return hmac.digest(bytes(32), message, "sha256")[-8:]


def _algorithm_key(key: bytes, use: int) -> bytes:
    """A.7."""
    return kdf(key, 0x15, bytes([use]), bytes([ALGORITHM]))[16:]
