"""The key hierarchies of EPS (33.401 annex A) and 5GS (33.501 annex A), for the AES algorithms."""

import hmac
from dataclasses import dataclass, field

ALGORITHM = 2  # the identity of EEA2, EIA2, NEA2 and NIA2

_NAS_ENC, _NAS_INT, _RRC_ENC, _RRC_INT, _UP_ENC = range(1, 6)  # 33.401 Table A.7-1, 33.501 Table A.8-1
_EPS, _5GS = 0x15, 0x69  # the FC of their algorithm keys
_3GPP_ACCESS = b"\x01"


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
    """33.401 A.2. `serving_network` is the PLMN identity in its three octets."""
    return kdf(ck + ik, 0x10, serving_network, sqn_xor_ak)


def k_enb(k_asme: bytes, uplink_nas_count: int) -> bytes:
    """33.401 A.3."""
    return kdf(k_asme, 0x11, uplink_nas_count.to_bytes(4))


def nas_keys(k_asme: bytes) -> NasKeys:
    return NasKeys(*_algorithm_keys(k_asme, _EPS, _NAS_ENC, _NAS_INT))


def as_keys(k_enb: bytes) -> AsKeys:
    return AsKeys(*_algorithm_keys(k_enb, _EPS, _RRC_ENC, _RRC_INT, _UP_ENC))


def hash_mme(message: bytes) -> bytes:
    """33.401 I.2: the digest of a plain ATTACH REQUEST or TRACKING AREA UPDATE REQUEST."""
    return hmac.digest(bytes(32), message, "sha256")[-8:]


def res_star(ck: bytes, ik: bytes, plmn: str, rand: bytes, res: bytes) -> bytes:
    """33.501 A.4. `plmn` is the digits of the serving network's MCC and MNC."""
    return kdf(ck + ik, 0x6B, _serving_network_name(plmn), rand, res)[16:]


def k_amf(ck: bytes, ik: bytes, plmn: str, sqn_xor_ak: bytes, imsi: str, abba: bytes) -> bytes:
    """33.501 A.2, A.6 and A.7."""
    k_ausf = kdf(ck + ik, 0x6A, _serving_network_name(plmn), sqn_xor_ak)
    k_seaf = kdf(k_ausf, 0x6C, _serving_network_name(plmn))
    return kdf(k_seaf, 0x6D, imsi.encode(), abba)


def k_gnb(k_amf: bytes, uplink_nas_count: int) -> bytes:
    """33.501 A.9."""
    return kdf(k_amf, 0x6E, uplink_nas_count.to_bytes(4), _3GPP_ACCESS)


def nr_nas_keys(k_amf: bytes) -> NasKeys:
    return NasKeys(*_algorithm_keys(k_amf, _5GS, _NAS_ENC, _NAS_INT))


def nr_as_keys(k_gnb: bytes) -> AsKeys:
    return AsKeys(*_algorithm_keys(k_gnb, _5GS, _RRC_ENC, _RRC_INT, _UP_ENC))


def _serving_network_name(plmn: str) -> bytes:
    """24.501 9.12.1."""
    return f"5G:mnc{plmn[3:]:0>3}.mcc{plmn[:3]}.3gppnetwork.org".encode()


def _algorithm_keys(key: bytes, fc: int, *uses: int) -> list[bytes]:
    """33.401 A.7, 33.501 A.8."""
    return [kdf(key, fc, bytes([use]), bytes([ALGORITHM]))[16:] for use in uses]
