"""A seed repeats a run from power-on, although the keys that cipher its payload come from a random challenge."""

from unittest import mock

import pytest

from sdrss.signalling.security.aka import Card
from tests import loopback

NR_CARRIER = {"bandwidth_mhz": 5, "scs_khz": 15, "duplex": "FDD", "layers": 1, "modulation_order": 6}


@pytest.mark.parametrize(
    ("test", "snr_db", "settings"),
    [("lte-8.7.1-3A", 18.7, {}), ("nr-5.5A", 15.3, {"ue.nr_carriers": [NR_CARRIER]})],
    ids=["lte", "nr"],
)
def test_the_seed_repeats_a_noisy_run(test, snr_db, settings):
    def course(seed):
        result = loopback.attach(test, 8, settings | {"procedure.drain_ms": 0}, seed=seed, snr_db=snr_db)
        assert result.carriers[0].nack > 5
        return result.harq, result.timeline

    assert course(5) == course(5) != course(6)


@pytest.mark.parametrize(("driver", "different"), [("loopback", 1), ("zmq", 2)])
def test_any_ue_but_the_loopbacks_gets_a_fresh_challenge(driver, different):
    with mock.patch.object(Card, "authenticate", autospec=True, side_effect=Card.authenticate) as asked:
        for _ in range(2):
            loopback.attach("lte-8.7.1-1", 1, {"radio.driver": driver, "procedure.drain_ms": 0})
    assert (asked.call_count, len({call.args[1] for call in asked.call_args_list})) == (2, different)
