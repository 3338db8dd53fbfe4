"""From power-on into the closed test loop, over the air, with UEs that behave as real ones do."""

from unittest import mock

import pytest

import sdrss
from sdrss.config.usim import Usim, VirtualNas
from sdrss.layer2.lte.control import timing_advance_command
from sdrss.procedures.preamble import Preamble
from sdrss.procedures.procedure import ConnectionLost
from sdrss.ue.lte.nas import EpsNas
from tests import loopback

FDD, TDD, BOTH = "lte-8.7.1-3A", "lte-8.7.2-2", "lte-8.7.5.2.2-4"
MILENAGE = {"algorithm": "milenage", "k": "465b5ce8b199b49faa5f0a2ee238a6bc"}
OP, OPC = "cdc202d5123e20f62b6d676ac72cb318", "cd63cb71954a9f4e48a5994e37a02baf"  # 35.208 test set 1


def attach(test=FDD, settings=None, frames=2, **options):
    return loopback.attach(test, frames, {"procedure.drain_ms": 80, **(settings or {})}, **options)


def log(result):
    return "\n".join(step.text for step in result.steps)


def assert_clean(result):
    assert (result.verdict, result.counters.dl_retx) == ("pass", 0), log(result)


@pytest.mark.parametrize("name", sdrss.list_tests()[::34])
def test_a_sample_of_the_catalogue_passes_from_power_on(name):
    result = attach(name)
    assert_clean(result)
    assert len(set(result.earfcns)) == len(result.carriers)
    assert result.throughput_mbps == pytest.approx(sdrss.describe(name)["throughput_mbps"])


def test_the_steps_come_in_the_order_of_the_initial_conditions():
    text = log(attach(BOTH))
    words = ["Random access", "RRC connection set up", "authenticating", "NAS security is on", "Test mode is active"]
    words += [
        "with EEA2 and EIA2.\nThe UE reports",
        "category 4",
        "Attached",
        "test loop is closed",
        "an SCell on",
        "SCells are activated",
    ]
    words += ["measurement begins", "OPEN UE TEST LOOP COMPLETE received", "DEACTIVATE TEST MODE COMPLETE received"]
    places = [text.index(each) for each in [*words, "DETACH ACCEPT", "connection released"]]
    assert places == sorted(places)


@pytest.mark.parametrize("tdd_config", range(7))
def test_every_tdd_configuration_is_learnt_from_sib1(tdd_config):
    assert_clean(attach(TDD, {"cell": {"tdd_config": tdd_config, "special_subframe": 9 - tdd_config, "pci": 100}}, 4))


@pytest.mark.parametrize(
    ("behaviour", "words"),
    [
        ({"sqn_ahead": True}, "resynchronised"),
        ({"combined_attach": True}, "combined"),
        ({"starts_with": "guti"}, "IMSI"),
        ({"starts_with": "tau"}, "TRACKING AREA UPDATE REJECT"),
        ({"starts_with": "service_request"}, "SERVICE REJECT"),
        ({"tau_after_attach": True}, "tracking area"),
        ({"apn": "lab.example", "pdn_type": "ipv6"}, "ipv6 and the APN lab.example"),
        ({"second_apn": "ims", "pdn_type": "ipv4v6"}, "EPS bearer 6 for ipv4v6 and the APN ims"),
    ],
    ids=str,
)
def test_the_usual_attach_problems_are_none(behaviour, words):
    result = attach(settings={"virtual_ue.nas": behaviour})
    assert_clean(result)
    assert words in log(result)


def test_all_of_them_at_once_on_milenage_with_op():
    behaviour = {"sqn_ahead": True, "combined_attach": True, "starts_with": "tau", "tau_after_attach": True}
    behaviour |= {"apn": "a", "second_apn": "ims", "usim": MILENAGE | {"opc": OPC}}
    assert_clean(attach(BOTH, {"virtual_ue.nas": behaviour, "usim": MILENAGE | {"op": OP}}))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"virtual_ue.nas.usim.k": "11" * 16}, "rejected our authentication: check usim.k and usim.algorithm"),
        ({"usim": MILENAGE | {"opc": OPC}, "virtual_ue.nas.usim.k": MILENAGE["k"]}, "usim.algorithm"),
        ({"virtual_ue.nas.usim.imsi": "262019999999999"}, "usim.imsi"),
        ({"propagation.snr_db": -30, "radio.ue_timeout_s": 0.2}, "No UE answered in 0.2 s.*EARFCN 3100"),
    ],
    ids=["key", "algorithm", "stranger", "nobody"],
)
def test_a_failed_attach_says_what_to_try(settings, words, tmp_path):
    with pytest.raises(sdrss.BenchError, match=words) as caught:
        attach(settings=settings, out=tmp_path)
    result = sdrss.load_result(tmp_path)
    assert (result.verdict, result.reasons, result.frames) == ("inconclusive", [str(caught.value)], 0)


def test_a_ue_that_always_leaves_before_the_measurement_ends_the_run():
    def activate(preamble, ue):
        preamble._network._fail("it was made to")
        raise ConnectionLost

    with mock.patch.object(Preamble, "activate_scells", activate), pytest.raises(sdrss.BenchError) as caught:
        attach(BOTH)
    assert "it was made to" in str(caught.value)


def test_a_stranger_does_not_shorten_the_wait():
    settings = {"virtual_ue.nas.usim.imsi": "262019999999999", "radio.ue_timeout_s": 1.5}
    progress = mock.Mock()
    with mock.patch("sdrss.procedures.preamble._ALL_MS", 300), pytest.raises(sdrss.BenchError, match=r"usim\.imsi"):
        attach("lte-8.7.1-1", settings, progress=progress)
    assert progress.call_count >= 150


def test_a_ue_without_test_mode_is_named():
    with pytest.raises(sdrss.BenchError, match="ACTIVATE TEST MODE"):
        attach("lte-8.7.1-1", {"virtual_ue.nas.ignore_test_control": True})


def test_a_ue_remembers_the_last_run_and_still_attaches():
    nas = EpsNas(Usim(), VirtualNas())
    assert_clean(attach(nas=nas))
    second = attach("lte-8.7.1-2", nas=nas)
    assert_clean(second)
    assert "resynchronised" in log(second)


def test_an_idle_ue_from_a_run_that_was_cut_short_is_paged_back():
    nas = EpsNas(Usim(), VirtualNas())

    def interrupt(now):
        if now.stage == "measuring":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        attach(nas=nas, progress=interrupt)
    nas.released(failure=False)
    assert (nas.registered, nas.wants_connection) == (True, None)
    assert_clean(attach(nas=nas))


@pytest.mark.parametrize("test", [FDD, BOTH])
def test_timing_advance_and_power_control_close_their_loops(test):
    far = {"round_trip_us": 60, "uplink_gain_db": -9, "uplink_snr_db": 9, "frequency_offset_hz": 2000}
    result, near = attach(test, {"propagation": far}, frames=25), attach(test, frames=25)
    assert_clean(result)
    assert "timing advance 115." in log(result)
    assert result.uplink.retransmitted == 0, "9 dB lower, each block would take two transmissions"
    assert near.ue.power_headroom_db - result.ue.power_headroom_db in (8, 9, 10)


def test_timing_advance_commands_mend_what_is_left():
    """A UE that starts out connected gets no response to a preamble. 3 us is within the cyclic prefix, but late."""
    with mock.patch("sdrss.layer2.lte.control.timing_advance_command", wraps=timing_advance_command) as sent:
        assert_clean(loopback.run(FDD, 30, {"propagation.round_trip_us": 3}))
    assert sent.call_args_list == [mock.call(6)]


@pytest.mark.parametrize("run", [loopback.attach, loopback.run])
def test_radio_link_failure_is_reported_as_such(run):
    result = run(BOTH, 100, {"virtual_ue.faults.lose_link_after_sdus": 300})
    assert (result.verdict, result.complete, result.pdcp_sdu_loss) == ("inconclusive", False, None)
    assert result.reasons[0].startswith("Radio link failure")
    assert 0 < result.frames < 40


@pytest.mark.parametrize(
    ("test", "ue", "words"),
    [
        ("lte-8.7.1-4", {"category": 2}, "category 2"),
        ("lte-8.7.1_H-2", {"category": 9}, "256QAM"),
        (BOTH, {"bandwidth_combinations": [{"tdd_mhz": [20, 20]}]}, "combination"),
        ("lte-8.7.5.2.2", {"category": 4}, "no test for category 4"),
    ],
)
def test_a_ue_that_the_test_is_not_for_does_not_fail(test, ue, words):
    result = attach(test, {"virtual_ue": ue})
    assert (result.verdict, result.applicable, result.frames) == ("inconclusive", False, 0)
    assert words in result.reasons[0]
    assert "DETACH ACCEPT" in log(result)


def test_the_capabilities_select_the_test_point_and_n_ir():
    result = attach("lte-8.7.5.2.2", {"virtual_ue.category": 6})
    assert (result.test, result.ue.category, len(result.carriers)) == ("lte-8.7.5.2.2-1", 6, 2)
    assert_clean(result)
    # Category 3's N_IR cuts into even the first transmission, so the plan's category 4 would fail it.
    assert_clean(attach("lte-8.7.1-3", {"ue.category": 4, "virtual_ue.category": 3}))


def test_a_ue_that_loops_nothing_back_leaves_b_unmeasured():
    result = attach(settings={"quirks": ["no_test_loop"], "virtual_ue.faults.drop_sdu_every": 1})
    assert (result.verdict, result.pdcp_sdu_loss, result.tb_success_percent) == ("inconclusive", None, 100)
    assert "RLC confirmed every one" in result.reasons[0]
    assert any("no_test_loop" in deviation for deviation in result.deviations)
