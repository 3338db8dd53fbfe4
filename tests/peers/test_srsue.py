"""Unmodified srsUE attaches and takes the test. SRSUE names its binary; each test takes a minute or so."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import sdrss
from sdrss import config
from sdrss.procedures.setup import resolve
from sdrss.procedures.traffic import Source, nr_sdu_bytes

pytestmark = pytest.mark.skipif(not os.environ.get("SRSUE"), reason="SRSUE does not name srsUE's binary")

BENCH = Path(__file__).parents[2] / "configs/benches/srsue.yaml"
SEED = 3
NR_BENCH = BENCH.with_name("srsue-nr.yaml")
STANDALONE = {"rf.srate": 15.36e6, "rat.eutra.nof_carriers": 0, "rat.nr.nof_carriers": 1, "nas.apn": "internet"}
RELEASE_12 = {"rrc.release": 12, "rrc.ue_category": 6, "rrc.ue_category_dl": 13}


def lte_options(setup):
    cells = setup.configuration.connection.cells
    return {"rat.eutra.nof_carriers": len(cells), "rat.eutra.dl_earfcn": setup.configuration.earfcn}


def run(test, folder, ue_options, settings, bench=BENCH):
    setup = resolve(config.load(test, bench, settings))
    usim = setup.settings.bench.usim
    ports = (
        f"rx_port{i}=tcp://127.0.0.1:{2000 + 100 * i},tx_port{i}=tcp://127.0.0.1:{2001 + 100 * i}"
        for i in range(sum(setup.antennas))
    )
    options = {
        "rf.device_name": "zmq",
        "rf.device_args": ",".join([f"base_srate={setup.sample_rates_hz[0]}", *ports]),
        "rf.rx_gain": 0,
        "rf.tx_gain": 0,
        "rf.nof_antennas": 2,
        **(lte_options(setup) if bench is BENCH else STANDALONE),
        "expert.lte_sample_rates": "true",
        "nas.force_imsi_attach": "true",
        "usim.algo": usim.algorithm,
        "usim.imsi": usim.imsi,
        "usim.k": usim.k.get_secret_value().hex(),
        "usim.opc": usim.opc.get_secret_value().hex(),
        "usim.imei": "001010000000008",
        "log.filename": folder / "ue.log",
        "log.all_level": "warning",
        "log.gw_level": "info",
        "log.gw_hex_limit": 1500,
    } | ue_options
    (folder / "empty.conf").touch()
    command = ["unshare", "--net", *["--map-root-user"] * bool(os.getuid()), sys.executable]
    command += [Path(__file__).with_name("srsue_bench.py"), Path(os.environ["SRSUE"]).resolve(), "empty.conf"]
    command += [f"--{name}={value}" for name, value in options.items()]
    command += ["--", test, "--bench", bench, "--seed", str(SEED), "--out", folder, "--set=radio.timeout_s=120"]
    command += [f"--set={key}={json.dumps(value)}" for key, value in settings.items()]
    environment = os.environ | {"HOME": str(folder.parent)}  # where srsUE keeps its FFT plans
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 3, done.stderr[-4000:]
    return sdrss.load_result(folder), setup


def logged_sdus(log):
    """What srsUE's gateway got from PDCP."""
    sdu = None
    with log.open() as lines:
        for line in lines:
            if sdu is not None and line.startswith(" "):
                sdu += bytes.fromhex(line.partition(":")[2])
                continue
            if sdu:
                yield bytes(sdu)
            sdu = bytearray() if "RX PDU" in line else None
    if sdu:
        yield bytes(sdu)


@pytest.mark.parametrize(
    ("test", "ue_options", "settings"),
    [
        ("lte-8.7.1-3A", {}, {"usim.algorithm": "xor"}),
        ("lte-8.7.1-4", {}, {}),
        ("lte-8.7.1_H-1", RELEASE_12, {}),
        ("lte-8.7.1-4A", RELEASE_12, {}),
        ("lte-8.7.2-3", {}, {"quirks": ["no_soft_buffer_limit", "no_test_loop", "feedback_on_pusch"]}),
    ],
    ids=["xor", "milenage", "256qam", "two_carriers", "tdd"],
)
def test_srsue_gets_every_sdu(test, ue_options, settings, tmp_path):
    result, setup = run(test, tmp_path, ue_options, settings)
    assert_delivered(result, Source(setup.sdus_per_block, 3, SEED), tmp_path)


@pytest.mark.parametrize("settings", [{}, {"uplink.grants": "always", "usim.algorithm": "xor"}], ids=["pucch", "pusch"])
def test_srsue_registers_in_nr_and_gets_every_sdu(settings, tmp_path):
    carrier = {"bandwidth_mhz": 10, "scs_khz": 15, "duplex": "FDD", "layers": 1, "modulation_order": 6}
    result, setup = run("nr-5.5A", tmp_path, {}, {"ue.nr_carriers": [carrier]} | settings, NR_BENCH)
    assert (result.feedback.pusch > 0) == bool(settings)
    assert_delivered(result, Source(setup.sdus_per_block, 4, SEED, nr_sdu_bytes), tmp_path)


def test_srsue_decodes_the_fdd_bler_channel(tmp_path):
    """It listens on one antenna of the two, and discards weak PDCCHs, so this is no run at the test's SNR."""
    result, _ = run("nr-5.2.2.1.5_1-1-1", tmp_path, {}, {"frames": 300, "propagation.snr_db": 12}, NR_BENCH)
    assert (result.verdict, result.bler.blocks, result.bler.errors) == ("inconclusive", 2700, 0)


def assert_delivered(result, source, tmp_path):
    assert (result.complete, result.frames, result.pdcp_sdu_loss) == (True, 300, None), result.reasons
    assert result.tb_success_percent >= 99
    assert (result.verdict, len(result.reasons)) == ("inconclusive", 1)
    assert "no test loop" in result.reasons[0]
    for sdu in logged_sdus(tmp_path / "ue.log"):
        assert sdu == source.take(1).data, f"SDU {source.sent} differs"
    assert source.sent == result.counters.dl_pdcp
    (tmp_path / "ue.log").unlink()  # hundreds of megabytes
