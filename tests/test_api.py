"""The public API is a promise: a name or an argument may be added here, but never taken away."""

import inspect

import sdrss

PROMISED = {
    "run": ["test", "frames", "seed", "snr_db", "bench", "settings", "out", "progress", "pcap", "keys", "cluster"],
    "stress": ["test", "seconds", "paced", "nack_percent", "seed", "bench", "settings", "out", "progress"],
    "generate": ["channel", "out", "frames", "seed", "snr_db", "settings"],
    "campaign_uplink": ["where", "snr_offset_db", "margin", "sweep", "cluster", "seed", "settings", "out", "progress"],
    "analyze": ["file", "rnti", "rate_hz", "raw_format", "channels", "frames", "settings", "out"],
    "describe": ["name", "settings"],
    "list_tests": [],
    "list_channels": [],
    "load_result": ["path"],
    "Progress": ["stage", "frame", "frames", "tb_success_percent", "throughput_mbps"],
}


def test_the_promised_names_and_arguments_are_there():
    assert set(sdrss.__all__) == {*PROMISED, "Result", "SdrssError", "SettingsError", "BenchError"}
    for name, arguments in PROMISED.items():
        assert list(inspect.signature(getattr(sdrss, name)).parameters) == arguments


def test_a_run_returns_what_it_saves(tmp_path):
    result = sdrss.run("lte-8.7.1-1", frames=2, seed=7, settings={"procedure.drain_ms": 60}, out=tmp_path)
    assert (result.verdict, result.seed, result.counters.dl_newtx) == ("pass", 7, 20)
    assert sdrss.load_result(tmp_path) == result
