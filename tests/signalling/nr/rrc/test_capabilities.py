import random
from contextlib import suppress
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sdrss.catalog.nr import Capability, bands, bandwidths
from sdrss.signalling.nr.rrc.capabilities import BandEntry, Capabilities
from sdrss.signalling.nr.rrc.capability_codec import decode_capabilities, encode_capabilities
from sdrss.signalling.rrc import asn1
from sdrss.signalling.rrc.messages import MalformedMessage
from tests.signalling.nr.rrc.samples import CAPABILITIES

TYPE = "UE-NR-Capability"
WIDTHS = [(each.mhz, each.scs_khz) for each in bandwidths()]
N7, N78 = Capability(20, 15, "FDD", 2, 8), Capability(100, 30, "TDD", 4, 8)
SMALLER_SCS = "diffNumerologyWithinPUCCH-GroupSmallerSCS"
SCALINGS = st.sampled_from([1, 0.8, 0.75, 0.4])


def of(*combinations):
    numbers = dict.fromkeys(entry.band for combination in combinations for entry in combination)
    return Capabilities(17, tuple(numbers), combinations)


def entry(band, carriers, scaling, scaling_1024):
    return BandEntry(
        band.number,
        tuple(
            Capability(*width, band.duplex, layers, order, scaling_1024 if order == 10 else scaling)
            for width, layers, order in carriers
        ),
    )


CARRIERS = st.tuples(st.sampled_from(WIDTHS), st.sampled_from([1, 2, 4, 8]), st.sampled_from([2, 4, 6, 8, 10]))
ENTRIES = st.builds(
    entry, st.sampled_from(bands.bands()), st.lists(CARRIERS, min_size=1, max_size=8), SCALINGS, SCALINGS
)


def reported(change, capabilities=None):
    """The capabilities, by default those of one carrier in n78, after a change to their fields."""
    fields = asn1.NR.decode(TYPE, encode_capabilities(capabilities or of((BandEntry(78, (N78,)),))))
    change(fields)
    return decode_capabilities(asn1.NR.encode(TYPE, fields))


def update(fields, changes):
    fields.update(changes)
    for name in [name for name, value in changes.items() if value is None]:
        del fields[name]


@given(st.lists(st.lists(ENTRIES, min_size=1, max_size=3).map(tuple), min_size=1, max_size=3), st.data())
def test_any_combinations_survive(combinations, data):
    flags = {"low_se_table": data.draw(st.booleans()), "pucch_without_hopping": data.draw(st.booleans())}
    capabilities = replace(of(*combinations), **flags)
    assert decode_capabilities(encode_capabilities(capabilities)) == capabilities


@pytest.mark.parametrize("number", [7, 40, 78])
def test_every_width_survives_beside_the_others(number):
    band = bands.band(number)
    capabilities = of(*((entry(band, [(width, 2, 8)], 1, 1),) for width in WIDTHS))
    assert decode_capabilities(encode_capabilities(capabilities)) == capabilities


@pytest.mark.parametrize(
    ("capabilities", "words"),
    [
        (of((BandEntry(78, (N78,) * 9),)), "1 to 8 contiguous"),
        (of((BandEntry(78, (N78, replace(N78, scaling_factor=0.4))),)), "share one scaling factor"),
        (of((BandEntry(7, (N78,)),)), "not a known TDD band"),
        (replace(CAPABILITIES, bands=(78,)), "not among the UE's bands"),
        (replace(CAPABILITIES, combinations=((),)), "at least one band"),
        (replace(CAPABILITIES, feature_sets_guessed=True), "guessed"),
    ],
)
def test_what_rrc_cannot_signal_is_refused(capabilities, words):
    with pytest.raises(ValueError, match=words):
        encode_capabilities(capabilities)


NO_ORDER, NO_BITMAPS = {"supportedModulationOrderDL": None}, {"channelBWs-DL": None, "channelBWs-DL-v1590": None}
QAM1024, QAM1024_ON_2 = {"pdsch-1024QAM-FR1-r17": "supported"}, {"pdsch-1024QAM-2MIMO-FR1-r17": "supported"}
MHZ_80, UP_TO_40 = {"supportedBandwidthDL": ("fr1", "mhz80")}, ("fr1", {"scs-30kHz": (0b0111001000, 10)})


@pytest.mark.parametrize(
    ("band", "carrier", "expected"),
    [
        ({}, NO_ORDER, {}),
        (QAM1024, {}, {}),
        (QAM1024, NO_ORDER, {"modulation_order": 10}),
        (QAM1024_ON_2, NO_ORDER, {}),  # four layers of 256QAM carry more
        (QAM1024_ON_2, NO_ORDER | {"maxNumberMIMO-LayersPDSCH": "twoLayers"}, {"layers": 2, "modulation_order": 10}),
        ({}, {"maxNumberMIMO-LayersPDSCH": None}, {"layers": 1}),
        ({}, MHZ_80 | {"channelBW-90mhz": "supported"}, {"bandwidth_mhz": 90}),
        ({"channelBWs-DL": UP_TO_40}, MHZ_80, {"bandwidth_mhz": 70}),
        (NO_BITMAPS | {"channelBWs-DL": UP_TO_40}, MHZ_80, {"bandwidth_mhz": 40}),
        (NO_BITMAPS, MHZ_80, {"bandwidth_mhz": 80}),
        ({}, {"supportedSubcarrierSpacingDL": "kHz60"}, None),
        ({}, {"supportedBandwidthDL": ("fr2", "mhz100")}, None),
        ({}, {"supportedModulationOrderDL": "bpsk"}, None),
    ],
)
def test_a_carrier_follows_from_its_own_fields_and_its_bands(band, carrier, expected):
    def change(fields):
        update(fields["rf-Parameters"]["supportedBandListNR"][0], band)
        update(fields["featureSets"]["featureSetsDownlinkPerCC"][0], carrier)

    combinations = () if expected is None else ((BandEntry(78, (replace(N78, **expected),)),),)
    assert reported(change).combinations == combinations


def test_256qam_needs_the_ues_own_flag():
    ((found,),) = reported(lambda fields: fields["phy-Parameters"].clear()).combinations
    assert found.carriers[0].modulation_order == 6


def test_each_alternative_has_its_uplink_first_and_falls_back_from_what_we_lack():
    def change(fields):
        fields["rf-Parameters"]["supportedBandListNR"].append({"bandNR": 257})
        fields["rf-Parameters"]["supportedBandCombinationList"][1:] = []
        fields["rf-Parameters"]["supportedBandCombinationList"][0]["bandList"].append(("nr", {"bandNR": 257}))
        fields["rf-Parameters"]["supportedBandCombinationList"][0]["ca-ParametersNR"][SMALLER_SCS] = "supported"
        rows = [[(1, 0), (1, 1), (3, 0), (1, 1)], [(2, 1), (0, 0), (2, 0), (2, 1)], [(1, 0), (1, 0), (1, 1), (1, 0)]]
        fields["featureSetCombinations"][0] = [
            [("nr", {"downlinkSetNR": downlink, "uplinkSetNR": uplink}) for downlink, uplink in row] for row in rows
        ]

    n78, n7 = CAPABILITIES.combinations[0]
    assert reported(change, CAPABILITIES).combinations == ((n7, n78), (n78,), (n78, n7), (n7, n78))


@pytest.mark.parametrize(
    ("pcell", "scell", "lacking"),
    [
        (N7, replace(N7, scs_khz=30), SMALLER_SCS),
        (replace(N7, scs_khz=30), N7, "diffNumerologyWithinPUCCH-GroupLargerSCS"),
        (N7, Capability(20, 15, "TDD", 2, 8), "simultaneousRxTxInterBandCA"),
    ],
)
def test_a_combination_falls_back_to_what_one_uplink_can_serve(pcell, scell, lacking):
    def change(fields):
        radio = fields["rf-Parameters"]
        later = radio.pop("supportedBandCombinationList-v1560", [{}])[0].get("ca-ParametersNR-v1560", {})
        assert {*radio["supportedBandCombinationList"][0].pop("ca-ParametersNR", ()), *later} == {lacking}

    whole = (BandEntry(7, (pcell,)), BandEntry(41 if scell.duplex == "TDD" else 3, (scell,)))
    found = reported(change, of(whole))
    assert (found.combinations, found.restricted) == ((whole[:1],), (whole,))


def test_eight_layers_are_tested_only_with_their_dmrs():
    def change(fields):
        assert fields["featureSets"].pop("featureSetsDownlink-v1540") == [
            {"twoFL-DMRS-TwoAdditionalDMRS-DL": "supported"}
        ]

    assert reported(change, of((BandEntry(78, (replace(N78, layers=8),)),))).combinations == ((BandEntry(78, (N78,)),),)


def test_one_carriers_features_without_combinations_are_taken_for_each_band():
    def change(fields):
        del fields["featureSetCombinations"], fields["featureSets"]["featureSetsDownlink"]
        fields["rf-Parameters"]["supportedBandListNR"] = [{"bandNR": 3}, {"bandNR": 257}, {"bandNR": 7}]

    carriers = (Capability(10, 15, "FDD", 1, 6),)
    found = reported(change, of((BandEntry(3, carriers),)))
    assert found.feature_sets_guessed
    assert found.combinations == ((BandEntry(3, carriers),), (BandEntry(7, carriers),))


def test_a_report_for_en_dc_has_no_combinations():
    found = reported(lambda fields: fields.pop("featureSetCombinations"))
    assert (found.combinations, found.feature_sets_guessed) == ((), False)


@pytest.mark.parametrize(("name", "release"), [("rel15", 15), ("spare1", 22), ("_ext_0", 23)])
def test_a_later_release_is_counted(name, release):
    assert reported(lambda fields: fields.update(accessStratumRelease=name)).release == release


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda f: f["rf-Parameters"]["supportedBandCombinationList"][0].update(featureSetCombination=1), "place 2"),
        (lambda f: f["featureSets"]["featureSetsDownlink"][0].update(featureSetListPerDownlinkCC=[2]), "per carrier"),
        (lambda f: f.pop("featureSets"), "downlink feature set in place 1"),
        (lambda f: f["featureSetCombinations"][0].extend(f["featureSetCombinations"][0]), "shape"),
    ],
)
def test_a_reference_to_nothing_is_malformed(change, words):
    with pytest.raises(MalformedMessage, match=words):
        reported(change)


def test_a_short_message_cannot_stand_for_endless_carriers():
    def change(fields):
        fields["featureSets"]["featureSetsDownlink"][0]["featureSetListPerDownlinkCC"] *= 32
        fields["featureSetCombinations"][0][0] *= 128
        fields["rf-Parameters"]["supportedBandCombinationList"] *= 100

    with pytest.raises(MalformedMessage, match="more than 50000 carriers"):
        reported(change)


def test_damaged_capabilities_are_read_or_malformed():
    rng, container, outcomes = random.Random(1), encode_capabilities(CAPABILITIES), set()
    for bit in rng.sample(range(8 * len(container)), 400):
        damaged = bytearray(container + bytes(20))
        damaged[bit // 8] ^= 1 << bit % 8
        with suppress(MalformedMessage):
            outcomes.add(decode_capabilities(bytes(damaged)))
    assert outcomes > {CAPABILITIES}
