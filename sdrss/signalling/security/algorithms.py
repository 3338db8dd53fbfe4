"""The functions f1 to f5 of a USIM: the test algorithm XOR (34.108 8.1.2) and Milenage (35.206 4.1)."""

from dataclasses import dataclass, field
from typing import Protocol

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from sdrss.config.usim import Usim


@dataclass(frozen=True)
class Outputs:
    """What a key makes of one RAND."""

    res: bytes = field(repr=False)  # f2
    ck: bytes = field(repr=False)  # f3
    ik: bytes = field(repr=False)  # f4
    ak: bytes = field(repr=False)  # f5
    ak_resynchronisation: bytes = field(repr=False)  # f5*


class Algorithm(Protocol):
    shortest_res_bytes: int

    def macs(self, rand: bytes, sqn: bytes, amf: bytes) -> tuple[bytes, bytes]:
        """MAC-A (f1) and MAC-S (f1*)."""

    def outputs(self, rand: bytes) -> Outputs: ...


class Xor:
    shortest_res_bytes = 4  # each card chooses how much of XDOUT to send

    def __init__(self, k: bytes) -> None:
        self._k = k

    def macs(self, rand: bytes, sqn: bytes, amf: bytes) -> tuple[bytes, bytes]:
        mac = xor(xor(self._k, rand)[:8], sqn + amf)
        return mac, mac

    def outputs(self, rand: bytes) -> Outputs:
        xdout = xor(self._k, rand)
        return Outputs(xdout, _rotate(xdout, 8), _rotate(xdout, 16), xdout[3:9], xdout[3:9])


class Milenage:
    """With the standard's own rotations r1 to r5 and constants c1 to c5."""

    shortest_res_bytes = 8

    def __init__(self, k: bytes, opc: bytes) -> None:
        self._k = k
        self._opc = opc

    def macs(self, rand: bytes, sqn: bytes, amf: bytes) -> tuple[bytes, bytes]:
        in1 = _rotate(xor((sqn + amf) * 2, self._opc), 64)
        out1 = self._out(xor(self._temp(rand), in1))
        return out1[:8], out1[8:]

    def outputs(self, rand: bytes) -> Outputs:
        masked = xor(self._temp(rand), self._opc)
        out2, out3, out4, out5 = (
            self._out(xor(_rotate(masked, r), c.to_bytes(16))) for r, c in ((0, 1), (32, 2), (64, 4), (96, 8))
        )
        return Outputs(out2[8:], out3, out4, out2[:6], out5[:6])

    def _temp(self, rand: bytes) -> bytes:
        return _aes(self._k, xor(rand, self._opc))

    def _out(self, block: bytes) -> bytes:
        return xor(_aes(self._k, block), self._opc)


def algorithm_of(usim: Usim) -> Algorithm:
    k = usim.k.get_secret_value()
    if usim.algorithm == "xor":
        return Xor(k)
    if usim.op is not None:
        return Milenage(k, opc(k, usim.op.get_secret_value()))
    assert usim.opc is not None  # the settings insist on one of the two
    return Milenage(k, usim.opc.get_secret_value())


def opc(k: bytes, op: bytes) -> bytes:
    return xor(_aes(k, op), op)


def xor(first: bytes, second: bytes) -> bytes:
    return bytes(a ^ b for a, b in zip(first, second, strict=True))


def _rotate(block: bytes, bits: int) -> bytes:
    return block[bits // 8 :] + block[: bits // 8]


def _aes(key: bytes, block: bytes) -> bytes:
    return Cipher(algorithms.AES128(key), modes.ECB()).encryptor().update(block)
