"""From power-on into the closed test loop, over the air, in NR standalone."""

import re
from dataclasses import replace
from pathlib import Path
from unittest import mock

import pytest
import yaml

import sdrss
from sdrss.config.usim import Usim, VirtualNas
from sdrss.layer2.nr.control import timing_advance_command
from sdrss.procedures.preamble import Preamble
from sdrss.signalling.nas.commands import Release
from sdrss.simulator.nr.random_access import RandomAccess
from sdrss.ue.nr import profile
from sdrss.ue.nr.nas import FiveGsNas
from tests import loopback
from tests.procedures.nr.carriers import FDD, TDD, carrier, register, run

KINDS = {"FDD15": carrier(), "TDD15": carrier(5, 15, "TDD"), "FDD30": carrier(10, 30), "TDD30": carrier(10, 30, "TDD")}
MILENAGE = {"algorithm": "milenage", "k": "465b5ce8b199b49faa5f0a2ee238a6bc", "opc": "cd63cb71954a9f4e48a5994e37a02baf"}
SRSUE = yaml.safe_load((Path(__file__).parents[3] / "configs/benches/srsue-nr.yaml").read_text())


def log(result):
    return "\n".join(step.text for step in result.steps)


def assert_clean(result):
    assert (result.verdict, result.counters.dl_retx, result.uplink.retransmitted) == ("pass", 0, 0), log(result)


def reporting(**changes):
    """The virtual UE's capabilities, changed."""
    own = profile._capabilities
    return mock.patch.object(profile, "_capabilities", lambda *arguments: replace(own(*arguments), **changes))


@pytest.mark.parametrize(("kind", "band"), [("FDD15", 7), ("TDD15", 41), ("FDD30", 66), ("TDD30", 78)])
def test_each_duplex_mode_and_spacing_registers_and_then_carries_what_a_connected_ue_does(kind, band):
    result = register([KINDS[kind]], settings={"cell.pci": 501})
    assert_clean(result)
    assert (result.ue.bands, result.ue.category, log(result).count("Random access")) == ([band], None, 1)
    assert result.counters == run([KINDS[kind]], 2, drain_ms=60).counters


def test_the_steps_come_in_the_order_of_the_initial_conditions():
    result = register(TDD + FDD + [carrier(layers=8)])
    assert_clean(result)
    words = ["Random access", "RRC connection set up", "authenticating", "NAS security is on", "Test mode is active"]
    words += ["with NEA2 and NIA2.\nThe UE reports", "n78, n7", "Registered", "PDU session 1", "test loop is closed"]
    words += ["an SCell on", "SCells are activated", "measurement begins", "OPEN UE TEST LOOP COMPLETE received"]
    words += ["DEACTIVATE TEST MODE COMPLETE received", "DEREGISTRATION ACCEPT", "connection released"]
    places = [log(result).index(each) for each in words]
    assert places == sorted(places) and all(each.ack for each in result.carriers)


@pytest.mark.parametrize(
    ("behaviour", "words"),
    [
        ({"sqn_ahead": True}, "resynchronised"),
        ({"starts_with": "guti"}, "GUTI"),
        ({"starts_with": "tau"}, "REGISTRATION REJECT"),
        ({"starts_with": "service_request"}, "SERVICE REJECT"),
        ({"second_apn": "ims", "pdn_type": "ipv4v6"}, "PDU session 2 for ipv4v6 and the DNN ims"),
    ],
    ids=str,
)
def test_the_usual_problems_of_a_registration_are_none(behaviour, words):
    result = register(FDD, settings={"virtual_ue.nas": behaviour, "usim": MILENAGE})
    assert_clean(result)
    assert words in log(result)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"virtual_ue.nas.usim.k": "11" * 16}, "rejected our authentication: check usim.k and usim.algorithm"),
        ({"virtual_ue.nas.usim.imsi": "262019999999999", "radio.ue_timeout_s": 0.3}, "usim.imsi"),
        ({"propagation.snr_db": -30, "radio.ue_timeout_s": 0.1}, "No UE answered in 0.1 s.*band 7.*NR-ARFCN 53"),
        ({"propagation.uplink_snr_db": -12, "radio.ue_timeout_s": 0.2}, "sent preambles, but no Msg3 came"),
    ],
    ids=["key", "stranger", "nobody", "uplink"],
)
def test_a_failed_registration_says_what_to_try(settings, words):
    with pytest.raises(sdrss.BenchError, match=words):
        register(FDD, settings=settings)


@pytest.mark.parametrize("carriers", [FDD, TDD], ids=["FDD", "TDD"])
def test_msg3_is_repeated_on_a_grant_for_the_temporary_rnti(carriers):
    hear, heard = RandomAccess.hear, []

    def lose_the_first(access, reception):
        heard.append(reception.block)
        return hear(access, reception if len(heard) > 1 else None)

    with mock.patch.object(RandomAccess, "hear", lose_the_first):
        result = register(carriers)
    assert (result.verdict, log(result).count("Random access"), heard) == ("pass", 1, heard[:1] * 2)


@pytest.mark.parametrize("carriers", [FDD, TDD], ids=["FDD", "TDD"])
def test_a_ue_that_has_gone_idle_is_paged_back_with_a_service_request(carriers):
    nas = FiveGsNas(Usim(), VirtualNas())

    def let_go(preamble):
        if not released:
            released.append(preamble._network.rrc.carry_out([Release()]))
            preamble.wait(lambda: False)
        close_loop(preamble)

    released, close_loop = [], Preamble.close_loop
    with mock.patch.object(Preamble, "close_loop", let_go):
        result = register(carriers, nas=nas)
    assert_clean(result)
    assert "set up for mt-Access, with C-RNTI 0x1235" in log(result) and log(result).count("authenticating") == 1


def test_a_ue_remembers_the_last_run_and_still_registers():
    nas = FiveGsNas(Usim(), VirtualNas())
    assert_clean(register(FDD, nas=nas))
    second = register(TDD, nas=nas)
    assert_clean(second)
    assert "resynchronised" in log(second)


@pytest.mark.parametrize(("carriers", "steps"), [(FDD, 115), (TDD, 230)], ids=["FDD", "TDD"])
def test_timing_advance_and_power_control_close_their_loops(carriers, steps):
    far = {"round_trip_us": 60, "uplink_gain_db": -9, "uplink_snr_db": 9, "frequency_offset_hz": 1100}
    result, near = register(carriers, 25, {"propagation": far}), register(carriers, 25)
    assert_clean(result)
    assert int(re.search(r"timing advance (\d+)", log(result))[1]) == pytest.approx(steps, abs=1)
    assert near.ue.power_headroom_db - result.ue.power_headroom_db in (8, 9, 10)


def test_timing_advance_commands_mend_what_is_left():
    with mock.patch("sdrss.layer2.nr.control.timing_advance_command", wraps=timing_advance_command) as sent:
        assert run(FDD, 30, {"propagation.round_trip_us": 3}, 60).verdict == "pass"
    assert sent.call_args_list == [mock.call(6)]


def test_radio_link_failure_is_reported_as_such():
    result = register(FDD, 100, {"virtual_ue.faults.lose_link_after_sdus": 30})
    assert (result.verdict, result.complete) == ("inconclusive", False)
    assert result.reasons[0].startswith("Radio link failure")


def test_the_capabilities_give_the_mcs_on_the_same_cell():
    result = register(FDD, settings={"virtual_ue.nr_band_combinations": [[carrier(qm=8, scaling_factor=0.8)]]})
    assert_clean(result)
    assert "select 5 MHz 15 kHz FDD in n7, 1 x MCS 21" in log(result) and log(result).count("on the air") == 1


def test_the_capabilities_select_other_carriers_and_the_cells_start_again():
    fastest = [carrier(10, layers=2), carrier(10, 30, "TDD", qm=8)]
    result = register(FDD, settings={"virtual_ue.nr_band_combinations": [[carrier(15)], fastest, FDD]})
    assert_clean(result)
    assert [each.channel for each in result.carriers] == ["10 MHz 15 kHz FDD", "10 MHz 30 kHz TDD"]
    assert log(result).count("on the air") == 2 and not any("fastest" in each for each in result.deviations)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"virtual_ue.nr_band_combinations": [FDD, [carrier(20, 30, "TDD")]]}, "20 MHz in n78 with 82 Mbit/s"),
        ({"virtual_ue.nr_band_combinations": [FDD, TDD + FDD]}, "10 MHz in n78 + 5 MHz in n7"),
        ({"virtual_ue.nr_band_combinations": [[carrier(10, qm=8)]], "ue.carriers_from": "plan"}, "is plan"),
        ({"virtual_ue.nr_band_combinations": [[carrier(50, layers=4)], FDD], "uplink.prbs": 12}, "uplink: it carries"),
    ],
    ids=["other_band", "other_uplink", "plan", "bench"],
)
def test_a_faster_combination_that_is_not_tested_is_a_deviation(settings, words):
    result = register(FDD, settings=settings)
    assert_clean(result)
    assert [each.channel for each in result.carriers] == ["5 MHz 15 kHz FDD"]
    assert any("fastest combination" in each and words in each for each in result.deviations), result.deviations


@pytest.mark.parametrize(
    ("settings", "changes", "words"),
    [
        ({"virtual_ue.nr_band_combinations": [TDD]}, {}, "no band combination with a carrier in n7"),
        ({"virtual_ue.nr_band_combinations": [[carrier(qm=4)]], "ue.carriers_from": "plan"}, {}, "covers 5 MHz"),
        ({}, {"pucch_without_hopping": False}, "must hop"),
    ],
)
def test_a_ue_that_the_test_is_not_for_does_not_fail(settings, changes, words):
    with reporting(**changes):
        result = register(FDD, settings=settings)
    assert (result.verdict, result.applicable, result.frames) == ("inconclusive", False, 0)
    assert words in result.reasons[0] and "DEREGISTRATION ACCEPT" in log(result)


def test_a_bler_test_needs_the_low_se_table(tmp_path):
    with reporting(low_se_table=False):
        result = loopback.run_nr("nr-5.2.2.1.5_1-1-1", 2, {}, out=tmp_path, pcap=True)
    assert not result.applicable and "qam64LowSE" in result.reasons[0]


def test_each_of_srsues_quirks_is_a_deviation_and_leaves_the_blocks_as_they_are():
    quirks = {"quirks": SRSUE["quirks"]}
    result = register(FDD, settings=quirks)
    assert (result.verdict, result.tb_success_percent, result.pdcp_sdu_loss) == ("inconclusive", 100, None)
    assert [each.split()[1][:-1] for each in result.deviations if each.startswith("Quirk")] == SRSUE["quirks"]
    assert result.throughput_mbps == register(FDD).throughput_mbps and "TEST" not in log(result)
    plain, bent = (sdrss.describe("nr-5.2.2.1.5_1", settings=each)["carriers"][0] for each in ({}, quirks))
    assert [{**each, "k1": 4} for each in plain["subframes"] if each["slot"] != 10] == bent["subframes"]
