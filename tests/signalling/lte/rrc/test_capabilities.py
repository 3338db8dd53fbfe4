from dataclasses import replace

import pytest

from sdrss import catalog
from sdrss.catalog import BandwidthCombination
from sdrss.errors import SettingsError
from sdrss.signalling.lte.rrc.capabilities import BandParameters, Capabilities, capabilities_for
from sdrss.signalling.lte.rrc.capability_codec import decode_capabilities, encode_capabilities
from sdrss.signalling.rrc import asn1
from tests.signalling.lte.rrc.samples import CAPABILITIES

TYPE = "UE-EUTRA-Capability"


def value_of(capabilities):
    return asn1.LTE.decode(TYPE, encode_capabilities(capabilities))


def level_with(value, name):
    return value if name in value else level_with(value["nonCriticalExtension"], name)


def test_lower_categories_are_signalled_too():
    fields = asn1.flattened(value_of(Capabilities(14, 12, 20, (7,))))
    assert [value for name, value in fields.items() if name.startswith("ue-Category")] == [4, 7, 10, 12, 16, 19, 20]


def test_a_ue_of_release_8_has_no_extensions():
    capabilities = capabilities_for(3, None, [BandwidthCombination((20,))], 7)
    assert capabilities == Capabilities(8, 3, None, (7,))
    assert "nonCriticalExtension" not in value_of(capabilities)


def test_the_first_bit_is_for_a_tdd_pcell():
    fields = asn1.flattened(value_of(replace(CAPABILITIES, tdd_pcell=True)))
    assert fields["phyLayerParameters-v1250"] == {"tdd-FDD-CA-PCellDuplex-r12": (0b10, 2)}


def test_combinations_beyond_128_go_in_the_list_of_release_11():
    combinations = tuple((BandParameters(7, "A", "A"), BandParameters(band, "C")) for band in range(1, 141))
    capabilities = Capabilities(11, 6, None, (7,), combinations=combinations)
    assert len(asn1.flattened(value_of(capabilities))["rf-Parameters-v1180"]["supportedBandCombinationAdd-r11"]) == 12
    assert decode_capabilities(encode_capabilities(capabilities)) == capabilities


def test_reduced_combinations_and_values_from_the_future():
    def entry(band, letter):
        downlink = {"ca-BandwidthClassDL-r13": letter, "intraBandContiguousCC-InfoList-r13": [{}]}
        return {"bandEUTRA-r13": band, "bandParametersDL-r13": downlink}

    value = value_of(Capabilities(13, 11, 18, (66, 41)))
    value["accessStratumRelease"] = "_ext_5"
    entries = [entry(66, "c") | {"bandParametersUL-r13": {"ca-BandwidthClassUL-r10": "a"}}, entry(41, "_ext_0")]
    reduced = {"bandParameterList-r13": entries, "bandInfoEUTRA-r13": value["measParameters"]["bandListEUTRA"][0]}
    level_with(value, "pdcp-Parameters-v1310")["rf-Parameters-v1310"] = {
        "supportedBandCombinationReduced-r13": [reduced]
    }
    combination = (BandParameters(66, "C", "A"), BandParameters(41, None))
    assert decode_capabilities(asn1.LTE.encode(TYPE, value) + b"\xff\xff") == Capabilities(
        21, 11, 18, (66, 41), combinations=(combination,)
    )


def test_extension_lists_that_are_too_short_are_borne():
    value = value_of(CAPABILITIES)
    del level_with(value, "rf-Parameters-v1250")["rf-Parameters-v1250"]["supportedBandListEUTRA-v1250"][1:]
    del level_with(value, "rf-Parameters-v1090")["rf-Parameters-v1090"]["supportedBandCombination-v1090"][-1][1:]
    assert decode_capabilities(asn1.LTE.encode(TYPE, value)) == replace(CAPABILITIES, qam256_bands=(66,))


def test_figures():
    assert CAPABILITIES.ue_category() == catalog.ue_category(11, 16)
    unlisted = Capabilities(12, 4, 13, (7,)).ue_category()
    assert (unlisted.max_tti_bits, unlisted.n_soft(qam256=True)) == (391632, 1827072)
    with pytest.raises(SettingsError, match="DL category M1"):
        Capabilities(13, 1, "m1", (7,)).ue_category()


def test_the_virtual_ue_takes_narrow_bands_for_narrow_carriers():
    assert CAPABILITIES.release == 12
    assert CAPABILITIES.bands == CAPABILITIES.qam256_bands == (66, 8, 42, 40)
    assert [each.ul_class for each in CAPABILITIES.combinations[-1]] == ["A", None, None, None]
