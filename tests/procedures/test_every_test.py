import pytest

import sdrss
from sdrss import catalog
from tests import loopback


@pytest.mark.parametrize("name", [test.name for test in catalog.tests()])
def test_a_faultless_ue_passes_at_the_full_rate(name):
    expected = sdrss.describe(name)
    result = loopback.run(name, 2, {"procedure.drain_ms": 20})
    assert (result.verdict, result.counters.dl_retx, result.pdcp_sdu_loss) == ("pass", 0, 0)
    assert result.counters.dl_newtx == 2 * sum(len(c["subframes"]) * c["codewords"] for c in expected["carriers"])
    assert result.throughput_mbps == pytest.approx(expected["throughput_mbps"])
    assert result.counters.ul_pdcp >= result.counters.dl_newtx
