"""33.401 has no test sets for its key derivations. These answers are srsUE's, for the default USIM in PLMN 001/01."""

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


def test_keys_have_an_empty_repr():
    assert (repr(keys.as_keys(K_ASME)), repr(keys.nas_keys(K_ASME))) == ("AsKeys()", "NasKeys()")
