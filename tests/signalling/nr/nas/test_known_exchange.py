"""Exchanges with an independent UE, srsUE, byte for byte: they would show an error that both our ends share."""

from random import Random

from sdrss.config.usim import Usim
from sdrss.signalling.nas.commands import Release, Transfer
from sdrss.signalling.nr.nas.amf import Amf

REQUEST, RESPONSE = "7e004179000d0100f1100000000010325476982e02f070", "7e00572d10d7cca34b073d15041a78406a493d4e3c"
CHALLENGE = "7e00560002000021f5b165224a58b791df6af1d8303e61cd2010214e5db196f78000f5b067214e7d3196"


def connected(ciphering):
    amf = Amf(Usim(), random=Random(1), test_control=False, ciphering=ciphering)
    amf.connected(None)
    assert answers(amf, REQUEST) == [CHALLENGE]
    return amf


def answers(amf, uplink):
    commands = amf.receive(bytes.fromhex(uplink), 0)
    return [(each.pdu if isinstance(each, Transfer) else each.nas_pdu).hex() for each in commands]


def test_registration_session_and_switching_off():
    amf = connected(ciphering=False)
    assert answers(amf, RESPONSE) == ["7e0340eb9d02007e005d020002f070360102"]
    complete = "7e04d1edf51f007e005e71001f7e004179000d0100f11000000000103254769810030000002e02f070530100"
    assert answers(amf, complete) == [
        "7e029c92dbc1017e0042010177000bf200f11080004130e1aef154070000f11000000115020101210201005e01e0"
    ]
    assert answers(amf, "7e026504278e017e0043") == []
    assert answers(amf, "7e0290b1d5d4027e00670100082e0101c1ffff91a1120181250100") == [
        "7e02e96582fc027e00680100352e0101c211000901000631310101ff01060b00140b0014290501c0000201220101"
        "790006012041010109250908696e7465726e65741201"
    ]
    assert amf.receive(bytes.fromhex("7e028fb7a99e037e004579000d0100f110000000000000000000"), 0) == [Release()]
    assert amf.trouble == "the UE was switched off"


def test_a_ciphered_uplink():
    """srsUE deciphers with the wrong NAS COUNT, so it cannot vouch for the downlink."""
    amf = connected(ciphering=True)
    assert answers(amf, RESPONSE) == ["7e0310369c44007e005d220002f070360102"]
    complete = "7e044edfc1190001253f514ef027e2c251d5f14e1d8cea88c43c7b45efff212108ad3dffcc0a86e688bfdd15"
    (context,) = amf.receive(bytes.fromhex(complete), 0)
    assert context.key.hex() == "eb926c44dc59030b06664ef04432d0fc6efd244ea0cf03eaa2c34f8114052b94"
