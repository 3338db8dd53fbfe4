"""The test USIM, and how the virtual UE's NAS behaves. docs/settings.md describes each key."""

import re
from collections.abc import Mapping
from typing import Annotated, Literal, Self, get_args

from pydantic import ConfigDict, PlainSerializer, PlainValidator, SecretBytes, model_validator
from pydantic_core import PydanticCustomError

from sdrss.config.values import Section, choice, switch, text

Algorithm = Literal["xor", "milenage"]
Start = Literal["imsi", "guti", "tau", "service_request"]
PdnType = Literal["ipv4", "ipv6", "ipv4v6"]

_KEY_BYTES = 16


def _unquoted(message: str) -> PydanticCustomError:
    """A ValueError is reported with the value that caused it, which here may be a key."""
    return PydanticCustomError("secret", message)


def _key(value: object) -> SecretBytes:
    if isinstance(value, SecretBytes):
        value = value.get_secret_value()
    if isinstance(value, bytes):
        value = value.hex()
    if not isinstance(value, str):
        raise _unquoted("use 32 hexadecimal digits, as text.")
    digits = re.sub(r"^\s*0[xX]|[\s:]", "", value)
    if not re.fullmatch(r"[0-9a-fA-F]*", digits):
        raise _unquoted("use 32 hexadecimal digits; this has other characters.")
    if len(digits) != 2 * _KEY_BYTES:
        raise _unquoted(f"use 32 hexadecimal digits; this has {len(digits)}.")
    return SecretBytes(bytes.fromhex(digits))


Key = Annotated[
    SecretBytes,
    PlainValidator(_key),
    PlainSerializer(lambda key: key.get_secret_value().hex(), return_type=str, when_used="json"),
]
Apn = Annotated[
    str,  # 23.003 9.1
    text("an APN of up to 62 letters, digits, hyphens and dots", r"(?=.{1,62}$)[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)*"),
]
Switch = Annotated[bool, switch()]


class Usim(Section):
    """The keys show only in the JSON form, which is for handing the settings to another process."""

    model_config = ConfigDict(hide_input_in_errors=True)

    imsi: Annotated[str, text("6 to 15 digits, as text", r"[0-9]{6,15}")] = "001010123456789"
    algorithm: Annotated[Algorithm, choice(*get_args(Algorithm))] = "xor"
    k: Key = SecretBytes(bytes(range(_KEY_BYTES)))
    opc: Key | None = None
    op: Key | None = None

    @model_validator(mode="before")
    @classmethod
    def _no_stray_key(cls, values: object) -> object:
        """Without its space, `k:0011...` reads as a word, which the usual messages would quote."""
        if values is None or isinstance(values, cls):
            return values
        if not isinstance(values, Mapping) or any(re.search(r"[0-9a-fA-F]{8}", str(name)) for name in values):
            raise _unquoted("use a mapping of imsi, algorithm, k, opc and op, with a space after each colon.")
        return values

    @model_validator(mode="after")
    def _one_operator_key(self) -> Self:
        if self.opc is not None and self.op is not None:
            raise _unquoted("give opc or op, not both.")
        if self.algorithm == "milenage" and self.opc is None and self.op is None:
            raise _unquoted("milenage needs opc or op.")
        return self


class VirtualNas(Section):
    """The ways in which real UEs differ from the plainest attach."""

    usim: Usim | None = None  # None: the one that the simulator expects
    starts_with: Annotated[Start, choice(*get_args(Start))] = "imsi"  # the others use a GUTI from an earlier network
    sqn_ahead: Switch = False
    combined_attach: Switch = False
    tau_after_attach: Switch = False
    pdn_type: Annotated[PdnType, choice(*get_args(PdnType))] = "ipv4"
    apn: Apn | None = None  # held back until the network asks for the ESM information
    second_apn: Apn | None = None
    ignore_test_control: Switch = False
