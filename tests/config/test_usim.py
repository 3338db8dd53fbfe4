import pytest
from pydantic import ValidationError

from sdrss import SettingsError, config
from sdrss.config import problems, reading
from sdrss.config.usim import Usim, VirtualNas

K = "465b5ce8b199b49faa5f0a2ee238a6bc"
OP = "cdc202d5123e20f62b6d676ac72cb318"


def from_yaml(text):
    return Usim.model_validate(reading.read_value("usim", text))


def refusal(text):
    """As a user sees it, and as pydantic puts it."""
    with pytest.raises(ValidationError) as caught:
        from_yaml(text)
    return "\n".join(problems.describe(caught.value, Usim, VirtualNas, {})), str(caught.value)


def test_the_default_is_the_test_usim():
    assert (Usim().imsi, Usim().algorithm) == ("001010123456789", "xor")
    assert Usim().k.get_secret_value() == bytes(range(16))


@pytest.mark.parametrize(
    "digits", ["0" * 31 + "7", "12345678" * 4, "1e" + "0" * 28 + "10", "0b" + "01" * 15, K.upper()]
)
def test_digits_survive_yaml(digits):
    usim = from_yaml(f"{{imsi: 001010000000010, k: {digits}}}")
    assert (usim.imsi, usim.k.get_secret_value()) == ("001010000000010", bytes.fromhex(digits))


@pytest.mark.parametrize("written", ["0x" + K, bytes.fromhex(K).hex(" "), bytes.fromhex(K).hex(":"), bytes.fromhex(K)])
def test_a_key_may_be_written_as_card_vendors_do(written):
    assert Usim(k=written) == Usim(k=K)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"k: {K[:-1]}", "this has 31"),
        (f"k: {K[:-1]}g", "other characters"),
        (f"opc: [{K}]", "as text"),
        (f"{{k: {K}, algorithm: milenage}}", "needs opc or op"),
        (f"{{op: {K}, opc: {K}}}", "not both"),
        (f"k:{K}", "a space after each colon"),
        (f"{{k:{K}}}", "a space after each colon"),
        (f"{{k: {K}, imsi: 12}}", "6 to 15 digits"),
        (f"{{ki: {K}}}", "unknown key ki"),
    ],
)
def test_a_refusal_names_the_cause_and_not_the_key(text, words):
    shown, raw = refusal(text)
    assert words in shown
    assert K[:8] not in shown + raw


def test_a_number_is_no_imsi_because_it_has_lost_its_zeros():
    with pytest.raises(ValidationError):
        Usim(imsi=1010123456789)


def test_keys_reach_another_process_and_show_nowhere_else():
    behaviour = VirtualNas(usim=Usim(algorithm="milenage", k=K, op=OP), starts_with="service-request", apn="a.b")
    assert VirtualNas.model_validate_json(behaviour.model_dump_json()) == behaviour
    assert behaviour.usim != Usim(algorithm="milenage", k=OP, op=K)
    shown = f"{behaviour!r} {behaviour} {behaviour.model_dump()}"
    for key in K, OP:
        assert key not in shown
        assert repr(bytes.fromhex(key))[2:-1] not in shown


@pytest.mark.parametrize("apn", ["", "a..b", "two words", "x" * 63])
def test_a_bad_apn_is_refused(apn):
    with pytest.raises(ValidationError, match="an APN"):
        VirtualNas(apn=apn)


@pytest.mark.parametrize("slip", ["usim.k:{}", "usim.k {}", "usim.algorithm={}", "usim.imsi={}", "usim.k=*{}", "{}=1"])
@pytest.mark.parametrize("key", ["465b5ce8b199b49faa5f0a2ee238a6bc", "465B 5CE8 B199 B49F AA5F 0A2E E238 A6BC"])
def test_a_key_in_the_wrong_place_is_not_echoed(slip, key):
    with pytest.raises(SettingsError) as caught:
        config.load("lte-8.7.1-1", None, [slip.format(key)])
    assert "b199" not in str(caught.value).lower()
