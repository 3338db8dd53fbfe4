import numpy as np

from sdrss.report import curves
from tests import needs


def test_an_interval_that_reaches_0_keeps_its_band_on_a_logarithmic_axis():
    needs.module("matplotlib")
    keys = ("snr_db", "low_percent", "percent", "high_percent")
    row = {
        "name": "point",
        "criterion": "errors<=1%",
        "metrics": {"errors": {"limit_percent": 1}},
        "snr_db": 2,
        "required_snr_db": 2,
        "margin_db": None,
        "curve": [dict(zip(keys, each, strict=True)) for each in [(0, 4, 5, 6), (1, 0, 0.1, 1), (2, 0, 0, 0.5)]],
    }
    (axes,) = curves.draw(row, 99).axes
    (outline,) = axes.collections[0].get_paths()
    assert axes.get_yscale() == "log" and np.isfinite(axes.transData.transform(outline.vertices)).all()
