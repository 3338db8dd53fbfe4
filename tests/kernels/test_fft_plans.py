from contextlib import contextmanager
from unittest import mock

import numpy as np
import pyfftw
import pytest

import sdrss
from sdrss._kernels import fft_plans
from tests import loopback


@contextmanager
def efforts():
    """Of the plans that are made within."""
    found = set()
    with mock.patch.object(pyfftw, "FFTW", wraps=pyfftw.FFTW) as planner:
        yield found
    found.update(flag for call in planner.call_args_list for flag in call.kwargs["flags"])


@pytest.mark.parametrize(
    "run",
    [
        lambda _: loopback.run("lte-8.7.1-1", 1),
        lambda _: sdrss.run("nr-5.2.2.1.5_1-1-1", frames=1, settings={"workers": 1}),
        lambda folder: sdrss.analyze(sdrss.generate("R.4 FDD", folder / "wave", frames=2)),
    ],
    ids=["run", "bler", "waveform"],
)
def test_no_clock_has_a_say_in_what_a_seed_is_to_repeat(run, tmp_path):
    with efforts() as found:
        run(tmp_path)
    assert found == {"FFTW_ESTIMATE"}


def test_against_a_clock_the_fastest_is_sought():
    with efforts() as found:
        sdrss.stress("lte-8.7.1-1", seconds=0.01, paced=False)
    assert "FFTW_MEASURE" in found


@pytest.mark.parametrize("size", [768, 1536, 4096])
def test_a_timed_plan_leaves_the_later_estimates_as_they_were(size):
    bins = np.random.default_rng(1).standard_normal(2 * size, np.float32).view(np.complex64)

    def transformed(planner):
        source, target = (pyfftw.empty_aligned(size, np.complex64, n=64) for _ in range(2))
        plan = planner(source, target, inverse=True)
        source[:] = bins
        plan.execute()
        return target

    def wisdom():
        return set(b"".join(pyfftw.export_wisdom()).splitlines())

    before, known = transformed(fft_plans.estimated), wisdom()
    np.testing.assert_allclose(transformed(fft_plans.timed), size * np.fft.ifft(bins), atol=1e-3)
    assert wisdom() == known
    assert np.array_equal(transformed(fft_plans.estimated), before)
