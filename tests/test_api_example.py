from pathlib import Path

import pytest

import sdrss

BENCH: Path | None = None  # the virtual UE, or a file such as configs/benches/b210.yaml


@pytest.mark.parametrize("test", ["lte-8.7.1-1"])
def test_sustained_data_rate(test: str, tmp_path: Path) -> None:
    result = sdrss.run(test, bench=BENCH, frames=10, seed=7, settings={"cell.pci": 1}, out=tmp_path)
    assert result.verdict == "pass", result.reasons
    assert (result.seed, result.counters.dl_newtx, result.counters.dl_retx) == (7, 100, 0)
    assert result.throughput_mbps > 10
    assert sdrss.load_result(tmp_path) == result
