"""Recordings of other transmitters."""

import json

import pytest

import sdrss
from tests.needs import folder, srsran_recordings

VECTORS = ("r31_4_fdd", "r68_3_fdd", "r31_1_fdd", "r31_6_tdd", "tm2_1p4mhz_fdd", "tm4_5mhz_fdd")
CORESET_0 = {"prb": 48, "first_prb": 1, "identity": 0, "interleaved": True}
N3 = {"pci": 500, "prb": 52, "scs_khz": 15, "nr_arfcn": 368_500, "coreset": CORESET_0}


def srsran(name, rate_hz, **options):
    """The rates, identities and slots are those of each file's own test there."""
    return sdrss.analyze(srsran_recordings() / name, rate_hz=rate_hz, **options)


@pytest.mark.parametrize("name", VECTORS)
def test_a_vector_is_decoded_with_nothing_stated(name):
    root = folder("SDRSS_VECTORS") / "lte" / "downlink"
    vectors = {each["name"]: each for each in json.loads((root / "vectors.json").read_text())["vectors"]}
    assert set(vectors) == set(VECTORS)
    given, result = vectors[name]["parameters"], sdrss.analyze(root / name)
    found = [result[key] for key in ("pci", "duplex", "prb", "ports")]
    assert found == [given[key] for key in ("n_id_cell", "duplex", "n_rb_dl", "antenna_ports")]
    assert [(each["subframe"], each["rnti"], each["tb_bits"], each["crc32"]) for each in result["blocks"]] == [
        (subframe["subframe"], given["rnti"], block["tb_bits"], block["crc32"])
        for subframe in vectors[name]["subframes"]
        for block in subframe["transport_blocks"]
    ]
    assert (result["verdict"], result["frequency_error_hz"]) == ("pass", 0)
    assert result["evm_percent"] < 0.02  # rounding to 16 bits


def test_an_amarisoft_cell_gives_its_system_information():
    result = srsran("phch/test/signal.1.92M.amar.dat", 1.92e6)
    assert (result["pci"], result["prb"], result["ports"]) == (1, 6, 1)
    assert [each["crc_ok"] for each in result["blocks"]] == [True, True]
    assert result["system_information"].items() >= {"plmn": "00101", "band": 7, "p_b": 1}.items()


def test_a_cell_that_is_wider_than_the_recording_gives_its_mib():
    result = srsran("phch/test/signal.1.92M.dat", 1.92e6)
    assert (result["pci"], result["prb"], result["ports"]) == (150, 50, 2)
    assert result["mib"] == {"sfn": 28, "phich_resource": "1"}


def test_half_a_subframe_gives_the_identity_alone():
    result = srsran("phch/test/signal.10M.dat", 15.36e6)
    assert (result["pci"], result["duplex"], result["prb"], result["verdict"]) == (150, "FDD", None, "inconclusive")


def test_an_mbsfn_subframe_gives_its_block():
    settings = {"first_slot": 1, "cell.pci": 1, "cell.prb": 100}
    (block,) = srsran("phch/test/pmch_100prbs_MCS2_SR0.bin", 23.04e6, settings=settings)["blocks"]
    assert (block["format"], block["mcs"], block["crc_ok"]) == ("PMCH", 2, True)


def test_an_nr_block_is_found_ten_megahertz_from_the_centre():
    result = srsran("sync/test/n78.fo35028.fs4608M.data", 46.08e6, settings={"cell.nr_arfcn": 633_520})
    assert (result["rat"], result["pci"], result["scs_khz"], result["mib"]["block_index"]) == ("NR", 500, 30, 0)
    assert abs(result["frequency_error_hz"]) < 500


def test_an_nr_cell_gives_its_sib1_with_nothing_stated():
    result = srsran("ue/test/ue_dl_nr_pci500_rb52_si_coreset0_idx6_s15.36e6.dat", 15.36e6)
    assert (result["pci"], result["prb"], result["duplex"], result["system_information"]["band"]) == (500, 52, "FDD", 3)
    assert result["evm_percent"] < 0.01


@pytest.mark.parametrize(
    ("name", "rate_hz", "rnti", "slot", "cell"),
    [
        ("pci500_rb52_rar_s15.36e6", 15.36e6, 0xF, 5, N3),
        ("pci500_rb52_rnti0x100_s15.36e6", 15.36e6, 0x100, 1, N3),
        (
            "pci1_rb25_n7_common_L1_ncce0",
            5.76e6,
            0x1234,
            7,
            {"pci": 1, "prb": 25, "scs_khz": 15, "coreset": {"prb": 24, "symbols": 2}},
        ),
    ],
)
def test_a_lone_nr_slot_gives_its_block(name, rate_hz, rnti, slot, cell):
    result = srsran(f"ue/test/ue_dl_nr_{name}.dat", rate_hz, rnti=rnti, settings={"first_slot": slot, "cell": cell})
    assert [each["crc_ok"] for each in result["blocks"]] == [True]
    assert result["evm_percent"] < 0.1
