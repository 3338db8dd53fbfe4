import pytest

from sdrss.layer2.integrity import eia2

SET_5 = (
    "35c68716633c66fb750c266865d53c11ea05b1e9fa49c8398d48e1efa5909d3947902837f5ae96d5a05bc8d61ca8dbef"
    "1b13a4b4abfe4fb1006045b674bb54729304c382be53a5af05556176f6eaa2ef1d05e4b083181ee674cda5a485f74d7a"
)


@pytest.mark.parametrize(
    ("key", "count", "bearer", "message", "mac"),
    [
        ("d3c5d592327fb11c4035c6680af8c6d1", 0x398A59B4, 0x1A, "484583d5afe082ae", "b93787e6"),
        ("83fd23a244a74cf358da3019f1722635", 0x36AF6144, 0x0F, SET_5, "e657e182"),
    ],
)
def test_33_401_annex_c_2_test_sets_2_and_5(key, count, bearer, message, mac):
    assert eia2(bytes.fromhex(key), count, bearer, 1, bytes.fromhex(message)).hex() == mac


def test_a_bearer_of_six_bits_is_refused():
    with pytest.raises(ValueError, match="five bits"):
        eia2(bytes(16), 0, 32, 0, b"a")
