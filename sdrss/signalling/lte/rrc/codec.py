"""RRC messages to and from bytes (36.331 6.2 and clause 8). Any thread may call these functions."""

from typing import Any

from sdrss.signalling.identity import STmsi
from sdrss.signalling.lte.rrc import common_codec, dedicated_codec
from sdrss.signalling.lte.rrc import messages as lte
from sdrss.signalling.lte.rrc.capability_codec import decode_capabilities, encode_capabilities
from sdrss.signalling.lte.rrc.messages import Message
from sdrss.signalling.rrc import asn1
from sdrss.signalling.rrc import messages as m
from sdrss.signalling.rrc.asn1 import Fields, bits, extended, flattened, present
from sdrss.signalling.rrc.codec import Codec, Envelope
from sdrss.signalling.rrc.messages import LogicalChannel

_MAX_PDU_BYTES = 8188  # a PDCP SDU (36.323 4.3.1)
_ALGORITHMS = {"securityAlgorithmConfig": {"cipheringAlgorithm": "eea2", "integrityProtAlgorithm": "eia2"}}

_ENVELOPES: dict[type[Message], Envelope] = {
    lte.Sib1: Envelope(LogicalChannel.BCCH_DL_SCH, "systemInformationBlockType1"),
    lte.Sib2: Envelope(LogicalChannel.BCCH_DL_SCH, "systemInformation", False, 1),
    m.Paging: Envelope(LogicalChannel.PCCH, "paging"),
    m.ConnectionSetup: Envelope(LogicalChannel.DL_CCCH, "rrcConnectionSetup", True, 2, command=True),
    m.ConnectionReject: Envelope(LogicalChannel.DL_CCCH, "rrcConnectionReject", False, 2),
    lte.ReestablishmentReject: Envelope(LogicalChannel.DL_CCCH, "rrcConnectionReestablishmentReject", False, 1),
    m.ConnectionRequest: Envelope(LogicalChannel.UL_CCCH, "rrcConnectionRequest", False, 1),
    m.ReestablishmentRequest: Envelope(LogicalChannel.UL_CCCH, "rrcConnectionReestablishmentRequest", False, 1),
    m.DlInformationTransfer: Envelope(LogicalChannel.DL_DCCH, "dlInformationTransfer", True, 2),
    m.SecurityModeCommand: Envelope(LogicalChannel.DL_DCCH, "securityModeCommand", True, 2, command=True),
    m.CapabilityEnquiry: Envelope(LogicalChannel.DL_DCCH, "ueCapabilityEnquiry", True, 2),
    m.Reconfiguration: Envelope(LogicalChannel.DL_DCCH, "rrcConnectionReconfiguration", True, 2, command=True),
    m.ConnectionRelease: Envelope(LogicalChannel.DL_DCCH, "rrcConnectionRelease", True, 2),
    m.ConnectionSetupComplete: Envelope(LogicalChannel.UL_DCCH, "rrcConnectionSetupComplete", True, 2),
    m.UlInformationTransfer: Envelope(LogicalChannel.UL_DCCH, "ulInformationTransfer", False, 2),
    m.SecurityModeComplete: Envelope(LogicalChannel.UL_DCCH, "securityModeComplete", True, 1),
    m.SecurityModeFailure: Envelope(LogicalChannel.UL_DCCH, "securityModeFailure", True, 1),
    m.CapabilityInformation: Envelope(LogicalChannel.UL_DCCH, "ueCapabilityInformation", True, 2),
    m.ReconfigurationComplete: Envelope(LogicalChannel.UL_DCCH, "rrcConnectionReconfigurationComplete", True, 1),
}


def _write(message: Message) -> Fields:
    match message:
        case lte.Sib1():
            return common_codec.write_sib1(message)
        case lte.Sib2():
            return {
                "sib-TypeAndInfo": [("sib2", common_codec.write_sib2(message)), ("sib3", common_codec.write_sib3())]
            }
        case m.Paging(identities):
            records = [{"ue-Identity": _write_identity(each), "cn-Domain": "ps"} for each in identities]
            return present({"pagingRecordList": records})
        case m.ConnectionRequest(identity, cause):
            return {"ue-Identity": _write_identity(identity), "establishmentCause": cause, "spare": (0, 1)}
        case m.ConnectionSetup():
            return dedicated_codec.write_setup(message)
        case m.ConnectionReject(wait_time_s):
            return {"waitTime": wait_time_s}
        case m.ConnectionSetupComplete(_, nas):
            return {"selectedPLMN-Identity": 1, "dedicatedInfoNAS": nas}
        case m.ReestablishmentRequest(c_rnti, pci, reason):
            former = {"c-RNTI": bits("c_rnti", c_rnti, 16), "physCellId": pci, "shortMAC-I": (0, 16)}
            return {"ue-Identity": former, "reestablishmentCause": reason, "spare": (0, 2)}
        case m.DlInformationTransfer(nas) | m.UlInformationTransfer(nas):
            return {"dedicatedInfoType": ("dedicatedInfoNAS", nas)}
        case m.SecurityModeCommand():
            return {"securityConfigSMC": _ALGORITHMS}
        case m.CapabilityEnquiry(_, bands):
            request = {"ue-CapabilityRequest": ["eutra"]}
            return extended(request, {}, {"requestedFrequencyBands-r11": list(bands)}) if bands else request
        case m.CapabilityInformation(_, capabilities):
            container = {"rat-Type": "eutra", "ueCapabilityRAT-Container": encode_capabilities(capabilities)}
            return {"ue-CapabilityRAT-ContainerList": [container]}
        case m.Reconfiguration():
            return dedicated_codec.write_reconfiguration(message)
        case m.ConnectionRelease():
            return {"releaseCause": "other"}
        case _:
            return {}


def _read(kind: type[Message], transaction: int, fields: Fields) -> Message:
    match kind:
        case lte.Sib1:
            return common_codec.read_sib1(fields)
        case lte.Sib2:
            return common_codec.read_sib2(dict(fields["sib-TypeAndInfo"])["sib2"])
        case m.Paging:
            return m.Paging(tuple(_read_paged(*each["ue-Identity"]) for each in fields.get("pagingRecordList", ())))
        case m.ConnectionRequest:
            name, value = fields["ue-Identity"]
            identity = _read_s_tmsi(value) if name == "s-TMSI" else value[0]
            return m.ConnectionRequest(identity, fields["establishmentCause"])
        case m.ConnectionSetup:
            return dedicated_codec.read_setup(transaction, fields)
        case m.ConnectionReject:
            return m.ConnectionReject(fields["waitTime"])
        case m.ConnectionSetupComplete:
            return m.ConnectionSetupComplete(transaction, fields["dedicatedInfoNAS"])
        case m.ReestablishmentRequest:
            former = fields["ue-Identity"]
            return m.ReestablishmentRequest(former["c-RNTI"][0], former["physCellId"], fields["reestablishmentCause"])
        case lte.ReestablishmentReject:
            return lte.ReestablishmentReject()
        case m.DlInformationTransfer:
            return m.DlInformationTransfer(_read_nas(fields))
        case m.UlInformationTransfer:
            return m.UlInformationTransfer(_read_nas(fields))
        case m.CapabilityEnquiry:
            if "eutra" not in fields["ue-CapabilityRequest"]:
                raise ValueError("the enquiry is about other radio access technologies")
            return m.CapabilityEnquiry(transaction, tuple(flattened(fields).get("requestedFrequencyBands-r11", ())))
        case m.CapabilityInformation:
            by_rat = {each["rat-Type"]: each for each in fields["ue-CapabilityRAT-ContainerList"]}
            container = by_rat["eutra"]["ueCapabilityRAT-Container"]
            return m.CapabilityInformation(transaction, decode_capabilities(container))
        case m.Reconfiguration:
            return dedicated_codec.read_reconfiguration(transaction, fields)
    bare: Any = kind  # the other messages hold a transaction and nothing else
    message: Message = bare(transaction)
    return message


def _write_identity(identity: STmsi | str | int) -> tuple[str, object]:
    match identity:
        case STmsi(code, tmsi):
            return "s-TMSI", {"mmec": bits("code", code, 8), "m-TMSI": bits("tmsi", tmsi, 32)}
        case str():
            return "imsi", [int(digit) for digit in identity]
        case int():
            return "randomValue", bits("the random value", identity, 40)


def _read_paged(name: str, value: Any) -> STmsi | str:
    return "".join(map(str, value)) if name == "imsi" else _read_s_tmsi(value)


def _read_s_tmsi(fields: Fields) -> STmsi:
    return STmsi(fields["mmec"][0], fields["m-TMSI"][0])


def _read_nas(fields: Fields) -> bytes:
    return bytes(dict([fields["dedicatedInfoType"]])["dedicatedInfoNAS"])


_CODEC = Codec[Message](asn1.LTE, _ENVELOPES, _write, _read, _MAX_PDU_BYTES, suffix="-r8")
channel_of, encode, decode = _CODEC.channel_of, _CODEC.encode, _CODEC.decode
