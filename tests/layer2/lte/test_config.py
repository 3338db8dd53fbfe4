from dataclasses import replace

import pytest

from sdrss.errors import SettingsError
from sdrss.layer2.lte.config import BearerConfig, RlcConfig, downlink_rlc, uplink_rlc


def test_the_recommended_settings():
    assert downlink_rlc() == RlcConfig(8, None, 70, 40, 5, 32)
    assert uplink_rlc() == RlcConfig(16, None, 65, 35, 10, 32)
    assert [downlink_rlc(rtt).t_reordering_ms for rtt in (8, 20, 35)] == [30, 65, 110]
    with pytest.raises(SettingsError, match="t-Reordering ends at 200"):
        downlink_rlc(10, transmissions=28)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("poll_pdu", 10),
        ("poll_byte", 25),
        ("t_poll_retransmit_ms", 0),
        ("t_reordering_ms", 105),
        ("t_status_prohibit_ms", 255),
        ("max_retx", 5),
    ],
)
def test_what_rrc_cannot_signal_is_refused(key, value):
    with pytest.raises(SettingsError, match=f"{key} is {value}, but RRC can only signal"):
        replace(downlink_rlc(), **{key: value})


@pytest.mark.parametrize(("key", "value"), [("drb_id", 0), ("lcid", 2), ("lcid", 11), ("key", bytes(32))])
def test_a_wrong_bearer_is_refused(key, value):
    with pytest.raises(SettingsError, match=key):
        replace(BearerConfig(1, 3, downlink_rlc(), uplink_rlc(), bytes(16)), **{key: value})
