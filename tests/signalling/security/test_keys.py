"""The standards have no test sets for key derivation. These answers are srsUE's, for the default USIM in 001/01."""

from sdrss.config.usim import Usim
from sdrss.signalling.security import keys
from sdrss.signalling.security.aka import Card

RAND = bytes.fromhex("f5b165224a58b791df6af1d8303e61cd")
AUTN = bytes.fromhex("214e5db196f78000f5b067214e7d3196")
K_ASME = bytes.fromhex("1932c20d4e990be9b94dba6a297aa022e9781c9a00b3469adcfa067e54025ca7")


def test_k_asme():
    vector = Card(Usim()).authenticate(RAND, AUTN)
    assert keys.k_asme(vector.ck, vector.ik, bytes.fromhex("00f110"), vector.sqn_xor_ak) == K_ASME


def test_as_keys_after_an_attach_and_after_a_service_request():
    first, later = (keys.as_keys(keys.k_enb(K_ASME, count)) for count in (0, 4))
    assert first.rrc_enc.hex() == "9e747393fb1fc9bd58e2dc7f892596b8"
    assert first.rrc_int.hex() == "87b24ee4cb88143498c47328de1d9efa"
    assert first.up_enc.hex() == "21e6c07f4b063d03856f1ff7c0d7cdf3"
    assert later.up_enc.hex() == "405a3dcf8570f316f573d5db1681fde6"


def test_res_star_and_the_5gs_keys():
    vector = Card(Usim()).authenticate(RAND, AUTN)
    assert (
        keys.res_star(vector.ck, vector.ik, "00101", RAND, vector.res[:8]).hex() == "d7cca34b073d15041a78406a493d4e3c"
    )
    k_amf = keys.k_amf(vector.ck, vector.ik, "00101", vector.sqn_xor_ak, Usim().imsi, bytes(2))
    assert k_amf.hex() == "947fb7f1af904d5b88d016ab961266e59eb316bc30389841ecf2a353f74d2871"
    first, later = (keys.nr_as_keys(keys.k_gnb(k_amf, count)) for count in (0, 260))
    assert first.rrc_enc.hex() == "b8974358abc1fca5fe4aeb834475ba22"
    assert first.rrc_int.hex() == "9672bffd8cf2ec09c4836fd9a844f889"
    assert first.up_enc.hex() == "cbdd5b412ba03e007038731a872bd52f"
    assert later.up_enc.hex() == "cf9f5b0ed943c517627c2b063ecc1165"


def test_keys_have_an_empty_repr():
    assert (repr(keys.as_keys(K_ASME)), repr(keys.nas_keys(K_ASME))) == ("AsKeys()", "NasKeys()")
