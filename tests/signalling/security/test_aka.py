from random import Random

import pytest

from sdrss.config.usim import Usim
from sdrss.signalling.security.aka import AuthenticationCentre, Card, Refusal
from sdrss.signalling.security.algorithms import algorithm_of, opc

# Test sets 1 to 3 of 35.207, which 35.208 repeats: K, RAND, SQN, AMF, OP, OPc, then f1, f1*, f2, f3, f4, f5, f5*.
TEST_SETS = [
    """465b5ce8b199b49faa5f0a2ee238a6bc 23553cbe9637a89d218ae64dae47bf35 ff9bb4d0b607 b9b9
    cdc202d5123e20f62b6d676ac72cb318 cd63cb71954a9f4e48a5994e37a02baf 4a9ffac354dfafb3 01cfaf9ec4e871e9
    a54211d5e3ba50bf b40ba9a3c58b2a05bbf0d987b21bf8cb f769bcd751044604127672711c6d3441 aa689c648370 451e8beca43b""",
    """0396eb317b6d1c36f19c1c84cd6ffd16 c00d603103dcee52c4478119494202e8 fd8eef40df7d af17
    ff53bade17df5d4e793073ce9d7579fa 53c15671c60a4b731c55b4a441c0bde2 5df5b31807e258b0 a8c016e51ef4a343
    d3a628ed988620f0 58c433ff7a7082acd424220f2b67c556 21a8c1f929702adb3e738488b9f5c5da c47783995f72 30f1197061c1""",
    """fec86ba6eb707ed08905757b1bb44b8f 9f7c8d021accf4db213ccff0c7f71a6a 9d0277595ffc 725c
    dbc59adcb6f9a0ef735477b7fadf8374 1006020f0a478bf6b699f15c062e42b3 9cabc3e99baf7281 95814ba2b3044324
    8011c48c0c214ed2 5dbdbb2954e8f3cde665b046179a5098 59a92d3b476a0443487055cf88b2307b 33484dc2136b deacdd848cc6""",
]
MILENAGE = Usim(algorithm="milenage", op="11" * 16)
both = pytest.mark.parametrize("usim", [Usim(), MILENAGE], ids=["xor", "milenage"])


def functions(usim, rand, sqn, amf):
    algorithm = algorithm_of(usim)
    out = algorithm.outputs(rand)
    return [*algorithm.macs(rand, sqn, amf), out.res, out.ck, out.ik, out.ak, out.ak_resynchronisation]


@pytest.mark.parametrize("test_set", TEST_SETS, ids=["1", "2", "3"])
def test_milenage_gives_the_published_answers(test_set):
    k, rand, sqn, amf, op, op_c, *expected = map(bytes.fromhex, test_set.split())
    assert opc(k, op) == op_c
    assert functions(Usim(algorithm="milenage", k=k, op=op), rand, sqn, amf) == expected
    assert functions(Usim(algorithm="milenage", k=k, opc=op_c), rand, sqn, amf) == expected


def test_xor_cuts_and_rotates_xdout():
    answers = functions(Usim(), b"\xf0" * 16, bytes.fromhex("000000000120"), b"\x80\x00")
    assert [each.hex() for each in answers] == [
        "f0f1f2f3f5d576f7",
        "f0f1f2f3f5d576f7",
        "f0f1f2f3f4f5f6f7f8f9fafbfcfdfeff",
        "f1f2f3f4f5f6f7f8f9fafbfcfdfefff0",
        "f2f3f4f5f6f7f8f9fafbfcfdfefff0f1",
        "f3f4f5f6f7f8",
        "f3f4f5f6f7f8",
    ]


def test_auts_conceals_the_sqn_with_f5_star_and_signs_it_with_a_zero_amf():
    k, rand, sqn, amf, _, op_c, f1, *_, f5, f5_star = map(bytes.fromhex, TEST_SETS[0].split())
    usim = Usim(algorithm="milenage", k=k, opc=op_c)
    card = Card(usim)
    autn = (int.from_bytes(sqn) ^ int.from_bytes(f5)).to_bytes(6) + amf + f1
    assert card.authenticate(rand, autn).res.hex() == "a54211d5e3ba50bf"
    auts = card.authenticate(rand, autn).auts
    assert int.from_bytes(auts[:6]) == int.from_bytes(sqn) ^ int.from_bytes(f5_star)
    assert auts[6:] == algorithm_of(usim).macs(rand, sqn, bytes(2))[1]


@both
def test_both_ends_agree_again_and_again(usim):
    centre, card = AuthenticationCentre(usim, Random(0)), Card(usim)
    for _ in range(3):
        vector = centre.challenge()
        assert card.authenticate(vector.rand, vector.autn) == vector
        assert vector.amf == 0x8000


@both
def test_a_card_that_is_ahead_resynchronises_the_centre(usim):
    centre, card = AuthenticationCentre(usim, Random(0)), Card(usim, sqn=0xABCDEF1F)
    vector = centre.challenge()
    auts = card.authenticate(vector.rand, vector.autn).auts
    for spoilt in auts[:-1], auts + b"\0", bytes([auts[0] ^ 1]) + auts[1:]:
        assert not centre.resynchronise(vector, spoilt)
    assert centre.resynchronise(vector, auts)
    vector = centre.challenge()
    assert card.authenticate(vector.rand, vector.autn) == vector
    assert card.sqn == 0xABCDEF20


@both
def test_a_card_refuses_another_key_or_a_short_token(usim):
    vector = AuthenticationCentre(usim, Random(0)).challenge()
    assert Card(Usim(k="ff" * 16)).authenticate(vector.rand, vector.autn) == Refusal()
    assert Card(usim).authenticate(vector.rand, vector.autn[:-1]) == Refusal()


@pytest.mark.parametrize(("usim", "lengths"), [(Usim(), list(range(4, 17))), (MILENAGE, [8])])
def test_the_lengths_of_res_that_are_accepted(usim, lengths):
    centre = AuthenticationCentre(usim, Random(0))
    vector = centre.challenge()
    assert [n for n in range(20) if centre.accepts(vector, (vector.res + bytes(20))[:n])] == lengths
    assert not centre.accepts(vector, vector.res[:-1] + bytes([vector.res[-1] ^ 1]))
