"""RRC messages to and from bytes (38.331 6.2 and clause 8). Any thread may call these functions."""

from typing import Any

from sdrss.signalling.identity import STmsi
from sdrss.signalling.nr.rrc import common_codec, dedicated_codec
from sdrss.signalling.nr.rrc.capability_codec import decode_capabilities, encode_capabilities
from sdrss.signalling.nr.rrc.messages import Message, Sib1, Sib1Summary
from sdrss.signalling.rrc import asn1
from sdrss.signalling.rrc import messages as m
from sdrss.signalling.rrc.asn1 import Fields, bits, present
from sdrss.signalling.rrc.codec import UNREADABLE, Codec, Envelope
from sdrss.signalling.rrc.messages import LogicalChannel, MalformedMessage

_MAX_PDU_BYTES = 9000  # a PDCP SDU (38.323 4.3.1)
_ALGORITHMS = {"securityAlgorithmConfig": {"cipheringAlgorithm": "nea2", "integrityProtAlgorithm": "nia2"}}
_FILTER = "UE-CapabilityRequestFilterNR"
_PART_1_BITS, _PART_2_BITS = 39, 9  # of a 5G-S-TMSI

_ENVELOPES: dict[type[Message], Envelope] = {
    Sib1: Envelope(LogicalChannel.BCCH_DL_SCH, "systemInformationBlockType1", command=True),
    m.Paging: Envelope(LogicalChannel.PCCH, "paging"),
    m.ConnectionSetup: Envelope(LogicalChannel.DL_CCCH, "rrcSetup", True, 1, command=True),
    m.ConnectionReject: Envelope(LogicalChannel.DL_CCCH, "rrcReject", False, 1),
    m.ConnectionRequest: Envelope(LogicalChannel.UL_CCCH, "rrcSetupRequest"),
    m.ReestablishmentRequest: Envelope(LogicalChannel.UL_CCCH, "rrcReestablishmentRequest"),
    m.DlInformationTransfer: Envelope(LogicalChannel.DL_DCCH, "dlInformationTransfer", True, 1),
    m.SecurityModeCommand: Envelope(LogicalChannel.DL_DCCH, "securityModeCommand", True, 1, command=True),
    m.CapabilityEnquiry: Envelope(LogicalChannel.DL_DCCH, "ueCapabilityEnquiry", True, 1),
    m.Reconfiguration: Envelope(LogicalChannel.DL_DCCH, "rrcReconfiguration", True, 1, command=True),
    m.ConnectionRelease: Envelope(LogicalChannel.DL_DCCH, "rrcRelease", True, 1),
    m.ConnectionSetupComplete: Envelope(LogicalChannel.UL_DCCH, "rrcSetupComplete", True, 1),
    m.UlInformationTransfer: Envelope(LogicalChannel.UL_DCCH, "ulInformationTransfer", False, 1),
    m.SecurityModeComplete: Envelope(LogicalChannel.UL_DCCH, "securityModeComplete", True, 1),
    m.SecurityModeFailure: Envelope(LogicalChannel.UL_DCCH, "securityModeFailure", True, 1),
    m.CapabilityInformation: Envelope(LogicalChannel.UL_DCCH, "ueCapabilityInformation", True, 1),
    m.ReconfigurationComplete: Envelope(LogicalChannel.UL_DCCH, "rrcReconfigurationComplete", True, 1),
}


def summarise_sib1(pdu: bytes) -> Sib1Summary | None:
    """That of any network. None if it is another message of the BCCH, or a malformed one."""
    try:
        return common_codec.summarise_sib1(_CODEC.unpack(LogicalChannel.BCCH_DL_SCH, pdu)[1])
    except (MalformedMessage, *UNREADABLE):
        return None


def _write(message: Message) -> Fields:
    match message:
        case Sib1():
            return common_codec.write_sib1(message)
        case m.Paging(identities):
            records = [{"ue-Identity": ("ng-5G-S-TMSI", _write_s_tmsi(each))} for each in identities]
            return present({"pagingRecordList": records})
        case m.ConnectionRequest(identity, cause):
            request = {"ue-Identity": _write_initial_identity(identity), "establishmentCause": cause, "spare": (0, 1)}
            return {"rrcSetupRequest": request}
        case m.ConnectionSetup():
            return dedicated_codec.write_setup(message)
        case m.ConnectionReject(wait_time_s):
            return {"waitTime": wait_time_s}
        case m.ConnectionSetupComplete(_, nas, part_2):
            fields: Fields = {"selectedPLMN-Identity": 1, "dedicatedNAS-Message": nas}
            if part_2 is not None:
                fields["ng-5G-S-TMSI-Value"] = ("ng-5G-S-TMSI-Part2", bits("s_tmsi_part_2", part_2, _PART_2_BITS))
            return fields
        case m.ReestablishmentRequest(c_rnti, pci, cause):
            former = {"c-RNTI": c_rnti, "physCellId": pci, "shortMAC-I": (0, 16)}
            fields = {"ue-Identity": former, "reestablishmentCause": cause, "spare": (0, 1)}
            return {"rrcReestablishmentRequest": fields}
        case m.DlInformationTransfer(nas) | m.UlInformationTransfer(nas):
            return {"dedicatedNAS-Message": nas}
        case m.SecurityModeCommand():
            return {"securityConfigSMC": _ALGORITHMS}
        case m.CapabilityEnquiry(_, bands):
            return {"ue-CapabilityRAT-RequestList": [{"rat-Type": "nr", "capabilityRequestFilter": _filter(bands)}]}
        case m.CapabilityInformation(_, capabilities):
            container = {"rat-Type": "nr", "ue-CapabilityRAT-Container": encode_capabilities(capabilities)}
            return {"ue-CapabilityRAT-ContainerList": [container]}
        case m.Reconfiguration():
            return dedicated_codec.write_reconfiguration(message)
        case _:
            return {}


def _read(kind: type[Message], transaction: int, fields: Fields) -> Message:
    if kind is Sib1:
        return common_codec.read_sib1(fields)
    match kind:
        case m.Paging:
            paged = (dict([each["ue-Identity"]])["ng-5G-S-TMSI"] for each in fields.get("pagingRecordList", ()))
            return m.Paging(tuple(_read_s_tmsi(value) for value, _ in paged))
        case m.ConnectionRequest:
            request = fields["rrcSetupRequest"]
            name, (value, _) = request["ue-Identity"]
            identity = value if name == "randomValue" else _read_s_tmsi(value)
            return m.ConnectionRequest(identity, request["establishmentCause"])
        case m.ConnectionSetup:
            return dedicated_codec.read_setup(transaction, fields)
        case m.ConnectionReject:
            return m.ConnectionReject(fields["waitTime"])
        case m.ConnectionSetupComplete:
            return m.ConnectionSetupComplete(transaction, fields["dedicatedNAS-Message"], _read_part_2(fields))
        case m.ReestablishmentRequest:
            request = fields["rrcReestablishmentRequest"]
            former = request["ue-Identity"]
            return m.ReestablishmentRequest(former["c-RNTI"], former["physCellId"], request["reestablishmentCause"])
        case m.DlInformationTransfer:
            return m.DlInformationTransfer(fields["dedicatedNAS-Message"])
        case m.UlInformationTransfer:
            return m.UlInformationTransfer(fields["dedicatedNAS-Message"])
        case m.CapabilityEnquiry:
            request = _for_nr(fields["ue-CapabilityRAT-RequestList"])
            listed = asn1.NR.decode(_FILTER, request["capabilityRequestFilter"])["frequencyBandListFilter"]
            return m.CapabilityEnquiry(transaction, tuple(each["bandNR"] for _, each in listed if "bandNR" in each))
        case m.CapabilityInformation:
            container = _for_nr(fields["ue-CapabilityRAT-ContainerList"])["ue-CapabilityRAT-Container"]
            return m.CapabilityInformation(transaction, decode_capabilities(container))
        case m.Reconfiguration:
            return dedicated_codec.read_reconfiguration(transaction, fields)
    bare: Any = kind  # the other messages hold a transaction and nothing else
    message: Message = bare(transaction)
    return message


def _write_s_tmsi(identity: STmsi | str) -> tuple[int, int]:
    if not isinstance(identity, STmsi):
        raise ValueError("NR pages by the 5G-S-TMSI, and never by the IMSI")
    return bits("code", identity.code, 16)[0] << 32 | bits("tmsi", identity.tmsi, 32)[0], 48


def _read_s_tmsi(value: int) -> STmsi:
    return STmsi(*divmod(value, 1 << 32))


def _write_initial_identity(identity: STmsi | int) -> tuple[str, tuple[int, int]]:
    if isinstance(identity, STmsi):
        return "ng-5G-S-TMSI-Part1", (_write_s_tmsi(identity)[0] % 2**_PART_1_BITS, _PART_1_BITS)
    return "randomValue", (identity % 2**_PART_1_BITS, _PART_1_BITS)


def _read_part_2(fields: Fields) -> int | None:
    """After a request for re-establishment, a UE gives the whole identity."""
    if "ng-5G-S-TMSI-Value" not in fields:
        return None
    _, (value, length) = fields["ng-5G-S-TMSI-Value"]
    return int(value >> length - _PART_2_BITS)


def _filter(bands: tuple[int, ...]) -> bytes:
    if not bands:
        raise ValueError("an enquiry about NR must name at least one band (38.331 5.6.1.4)")
    listed = [("bandInformationNR", {"bandNR": band}) for band in bands]
    return asn1.NR.encode(_FILTER, {"frequencyBandListFilter": listed})


def _for_nr(by_rat: list[Fields]) -> Fields:
    return {each["rat-Type"]: each for each in by_rat}["nr"]


_CODEC = Codec[Message](asn1.NR, _ENVELOPES, _write, _read, _MAX_PDU_BYTES)
channel_of, encode, decode = _CODEC.channel_of, _CODEC.encode, _CODEC.decode
