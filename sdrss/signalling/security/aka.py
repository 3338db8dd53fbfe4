"""Authentication and key agreement (33.102 6.3) up to CK and IK, from which EPS and 5GS each derive their own keys."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from hmac import compare_digest
from random import Random

from sdrss.config.usim import Usim
from sdrss.signalling.security.algorithms import Outputs, algorithm_of, xor

RAND_BYTES = AUTN_BYTES = 16
SEPARATION_BIT = 0x8000  # of AMF: the vector is for EPS or 5GS (33.401 6.1.1)

_SQN_BYTES = 6
_SQN_STEP = 32  # SQN is SEQ followed by five bits of IND (33.102 C.3.2), and SEQ must rise
_AUTS_BYTES = 14
_DUMMY_AMF = bytes(2)  # 33.102 6.3.3


@dataclass(frozen=True)
class Vector:
    """A challenge, with what both ends know once it has been met."""

    rand: bytes
    autn: bytes
    res: bytes = field(repr=False)
    ck: bytes = field(repr=False)
    ik: bytes = field(repr=False)

    @property
    def sqn_xor_ak(self) -> bytes:
        return self.autn[:_SQN_BYTES]

    @property
    def amf(self) -> int:
        return int.from_bytes(self.autn[_SQN_BYTES:8])


@dataclass(frozen=True)
class Refusal:
    """With an AUTS, the SQN was out of range; without, the MAC was wrong."""

    auts: bytes | None = field(default=None, repr=False)


class AuthenticationCentre:
    """It starts from the lowest SQN, so a card that checks SQN and has been used before asks to resynchronise."""

    def __init__(self, usim: Usim, random: Random) -> None:
        self._algorithm = algorithm_of(usim)
        self._random = random
        self._sqn = 0

    def challenge(self, again: bool = False) -> Vector:
        """`again` replaces the last one, which was not sent, and keeps its SQN."""
        if not again:
            self._sqn = (self._sqn // _SQN_STEP + 1) * _SQN_STEP % 2 ** (8 * _SQN_BYTES)
        rand, sqn, amf = self._random.randbytes(RAND_BYTES), self._sqn.to_bytes(_SQN_BYTES), SEPARATION_BIT.to_bytes(2)
        outputs = self._algorithm.outputs(rand)
        mac_a, _ = self._algorithm.macs(rand, sqn, amf)
        return _vector(rand, xor(sqn, outputs.ak) + amf + mac_a, outputs)

    def accepts(self, vector: Vector, answer: bytes, form: Callable[[Vector], bytes] = lambda each: each.res) -> bool:
        """`form` makes the answer from RES. RES* does not show how long the card's RES was, so each length is tried."""
        lengths = range(self._algorithm.shortest_res_bytes, len(vector.res) + 1)
        return any(compare_digest(answer, form(replace(vector, res=vector.res[:length]))) for length in lengths)

    def resynchronise(self, vector: Vector, auts: bytes) -> bool:
        """Go on from the card's SQN (6.3.5). False if the AUTS was not made with our key."""
        if len(auts) != _AUTS_BYTES:
            return False
        sqn = xor(auts[:_SQN_BYTES], self._algorithm.outputs(vector.rand).ak_resynchronisation)
        _, mac_s = self._algorithm.macs(vector.rand, sqn, _DUMMY_AMF)
        if not compare_digest(mac_s, auts[_SQN_BYTES:]):
            return False
        self._sqn = int.from_bytes(sqn)
        return True


class Card:
    """The USIM's side (6.3.3). `sqn` is the highest that it has accepted."""

    def __init__(self, usim: Usim, sqn: int = 0) -> None:
        self._algorithm = algorithm_of(usim)
        self.sqn = sqn

    def authenticate(self, rand: bytes, autn: bytes) -> Vector | Refusal:
        if (len(rand), len(autn)) != (RAND_BYTES, AUTN_BYTES):
            return Refusal()
        outputs = self._algorithm.outputs(rand)
        sqn = xor(autn[:_SQN_BYTES], outputs.ak)
        mac_a, _ = self._algorithm.macs(rand, sqn, autn[_SQN_BYTES:8])
        if not compare_digest(mac_a, autn[8:]):
            return Refusal()
        if int.from_bytes(sqn) <= self.sqn:
            own = self.sqn.to_bytes(_SQN_BYTES)
            _, mac_s = self._algorithm.macs(rand, own, _DUMMY_AMF)
            return Refusal(xor(own, outputs.ak_resynchronisation) + mac_s)
        self.sqn = int.from_bytes(sqn)
        return _vector(rand, autn, outputs)


def _vector(rand: bytes, autn: bytes, outputs: Outputs) -> Vector:
    return Vector(rand, autn, outputs.res, outputs.ck, outputs.ik)
