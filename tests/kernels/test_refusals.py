"""Kernels run without bounds checks, so each must refuse what does not fit before it starts."""

from pathlib import Path

import numpy as np
import pytest

from sdrss._kernels import (
    air,
    estimator,
    gold,
    loopback,
    mac,
    nr_rlc,
    pdcp,
    rlc,
)
from sdrss._kernels.ofdm import Transform
from sdrss._kernels.precoding import Mapping, Renderer, Word
from sdrss._kernels.sdus import Sdus
from sdrss._kernels.turbo_decoder import TurboDecoder
from sdrss._kernels.turbo_encoder import TurboEncoder
from tests.kernels.calls import (
    BEAMS,
    CALLS,
    CIPHER,
    NR_SENDER,
    SDUS,
    TRANSFORM,
    complexes,
    delay_line,
    floats,
    indices,
    octets,
)


def test_every_kernel_has_calls():
    kernels = {pyx.stem for pyx in (Path(__file__).parents[2] / "cython_ext").glob("*.pyx")}
    assert {name.split(".")[0] for name in CALLS} == kernels


@pytest.mark.parametrize("name", CALLS)
def test_an_argument_of_the_wrong_shape_or_type_is_refused(name):
    kernel, arguments, free = CALLS[name]
    kernel(*arguments)
    for i, array in enumerate(arguments):
        if isinstance(array, np.ndarray):
            steps = [step for axis, step in enumerate(np.eye(array.ndim, dtype=int)) if (i, axis) not in free]
            wrong = [np.zeros(array.shape + sign * step, array.dtype) for step in steps for sign in (-1, 1)]
            for other in [*wrong, array[None], *([] if array is BEAMS else [array.astype(np.complex128)])]:
                with pytest.raises(ValueError):
                    kernel(*arguments[:i], other, *arguments[i + 1 :])
        elif not (isinstance(array, bool) or callable(array) or array == ()):
            with pytest.raises((TypeError, ValueError, AttributeError)):
                kernel(*arguments[:i], object(), *arguments[i + 1 :])


def rendered(index, gains, scrambling, labels, out, scheme=2, subcarriers=12, port=0, steering=(), beams=None):
    words = [Word(complexes(4), scrambling)] * 2
    signal = Mapping(index, gains, scheme, subcarriers, words, False, port, *steering).load(labels, labels)
    signal = signal if beams is None else signal.steered(beams)
    Renderer(TRANSFORM, 2, 1).task((signal,), out)()


@pytest.mark.parametrize(
    "wrong",
    [
        lambda: air.Mix(complexes(9, 9), complexes(9, 5)),
        lambda: air.Mix(complexes(0, 0), complexes(0, 5)),
        lambda: air.Noise(*CALLS["air.Noise"][1]).task(complexes(3, 5)),
        lambda: delay_line(steady=complexes(9, 1, 3)),
        lambda: delay_line(steady=complexes(2, 9, 3)),
        lambda: delay_line(steady=complexes(2, 1, 25), delays=floats(25)),
        lambda: delay_line(delays=floats(2)),
        lambda: delay_line(delays=floats(3) - 1),
        lambda: delay_line(delays=floats(3) + 10),
        lambda: delay_line(delays=floats(3) + np.nan),
        lambda: delay_line(delays=np.array([0, 2, 1])),
        lambda: delay_line(shared=floats(2)),
        lambda: delay_line(shared=floats(33)),
        lambda: delay_line(shared=np.arange(3)),
        lambda: delay_line(filters=floats(1, 4)),
        lambda: delay_line(filters=floats(2, 0)),
        lambda: delay_line(filters=floats(2, 9)),
        lambda: delay_line(longest_delay=2**30),
        lambda: delay_line().fade(indices(2, 1, 3, 2, air.RAY_COUNT - 1), floats(3), floats(2, 2), 1),
        lambda: delay_line().fade(indices(2, 1, 3, 2, air.RAY_COUNT), floats(2), floats(2, 2), 1),
        lambda: delay_line().fade(indices(2, 1, 3, 2, air.RAY_COUNT), floats(3), floats(2, 1), 1),
        lambda: delay_line().fade(indices(2, 1, 3, 2, air.RAY_COUNT), floats(3), floats(2, 2), 0),
        lambda: delay_line().delay(np.nan),
        lambda: delay_line().swing(1e9, 0, 0),
        lambda: delay_line().shift(np.inf),
        lambda: delay_line().ride(0.1, 0, 1),
        lambda: delay_line().skip(2**62),
    ],
)
def test_a_channel_that_does_not_fit_is_refused(wrong):
    with pytest.raises(ValueError):
        wrong()


@pytest.mark.parametrize("kernel", [TurboEncoder, TurboDecoder])
@pytest.mark.parametrize(
    ("interleaver", "selection", "labels"),
    [
        (np.arange(32), np.arange(100), (9,) * 4),
        (np.arange(44), np.arange(100), (9,)),
        (np.arange(6208), np.arange(100), (9,)),
        (np.arange(40) + 1, np.arange(100), (9,)),
        (np.arange(40) - 1, np.arange(100), (9,)),
        (np.arange(40), np.arange(133), (9,)),
        (np.arange(40), np.arange(100), (-1, 9)),
        (np.arange(40), np.arange(100), (2**31 - 1,)),
        (np.arange(40), np.arange(100), (9, 9)),  # no room for both CRCs
        (np.arange(40) < 3, np.arange(100), (9,)),
        (np.arange(40), np.full(100, np.nan), (9,)),
    ],
)
def test_tables_of_no_turbo_code_are_refused(kernel, interleaver, selection, labels):
    with pytest.raises(ValueError, match="code block"):
        kernel(interleaver, selection, 2, labels)


@pytest.mark.parametrize(
    ("name", "position", "value"),
    [("ldpc.Encoder", 6, (0.5,)), ("ofdm.Transform", 2, np.array([2, np.nan])), ("turbo_encoder.Encoder", 3, (0.5,))],
)
def test_a_count_must_be_a_whole_number(name, position, value):
    kernel, arguments, _ = CALLS[name]
    with pytest.raises(TypeError, match="integer"):
        kernel(*arguments[:position], value, *arguments[position + 1 :])


def test_the_decoder_refuses_a_block_that_does_not_split_into_its_windows():
    with pytest.raises(ValueError, match="code block"):
        TurboDecoder(np.arange(5000), np.arange(100), 2, (9,))


@pytest.mark.parametrize(
    ("subcarriers", "cp_samples", "early_samples"), [(16, (2,), 0), (11, (2,), 0), (12, (17,), 0), (12, (2,), 3)]
)
def test_a_symbol_that_does_not_fit_is_refused(subcarriers, cp_samples, early_samples):
    with pytest.raises(ValueError, match="cyclic prefix"):
        Transform(16, subcarriers, cp_samples, 0.25, False, early_samples, 0)


@pytest.mark.parametrize(("c_init", "qm"), [(2**31, 2), (1, 0), (1, 11)])
def test_gold_refuses_what_its_registers_cannot_hold(c_init, qm):
    with pytest.raises(ValueError, match="1 to 10 bits"):
        gold.fill(c_init, qm, octets(4))


def test_more_pilots_than_the_widest_carrier_has_are_refused():
    with pytest.raises(ValueError, match="do not fit"):
        estimator.smooth(complexes(1, 1, 1, 222), floats(2, 1, 7, 24), indices(111), complexes(1, 1, 1, 6 * 222))


@pytest.mark.parametrize(
    "wrong",
    [
        {"index": indices(6) - 1},
        {"index": indices(6) + 14 * 12},
        {"index": np.arange(1, 7, dtype=np.int32)},  # a pair across DC
        {"gains": floats(5)},
        {"scrambling": octets(5)},
        {"scrambling": None},
        {"labels": octets(7)},
        {"out": complexes(1, 36)},
        {"out": complexes(2, 35)},
        {"scheme": 1},
        {"scheme": 3},
        {"subcarriers": 24},
        {"port": 1},
        {"scheme": 4},
        {"steering": (None, complexes(3, 2, 2))},
        {"steering": (octets(5), complexes(3, 2, 2))},
        {"steering": (octets(6) + 3, complexes(3, 2, 2))},
        {"steering": (octets(6), complexes(3, 2, 1))},
        {"steering": (octets(6), complexes(3, 3, 2))},
        {"steering": (octets(6), complexes(3, 2, 2)), "beams": complexes(2, 2, 2)},
        {"steering": (octets(6), complexes(3, 2, 2)), "beams": complexes(3, 3, 2)},
        {"beams": complexes(3, 2, 2)},
    ],
)
def test_a_signal_that_does_not_fit_is_refused(wrong):
    good = {"index": np.arange(6, dtype=np.int32), "gains": floats(6), "scrambling": octets(6), "labels": octets(6)}
    good["out"] = complexes(2, 36)
    rendered(**good)
    rendered(**good, steering=(octets(6) + 2, complexes(3, 1, 2)), beams=complexes(3, 2, 2))
    with pytest.raises(ValueError):
        rendered(**good | wrong)


@pytest.mark.parametrize(
    ("kernel", "arguments"),
    [
        (Sdus, (b"abc", (2**62, 2**62, -(2**63), 3))),
        (CIPHER.seal, (SDUS, 0, 15, 9000)),
        (CIPHER.seal, (SDUS, 0, 12, 2)),
        (CIPHER.unseal, (SDUS, 0, 12)),
        (CIPHER.apply, (bytes(2**20 + 1), 0)),
        (pdcp.runs, (None, 12, True)),
        (loopback.resize, (Sdus.of([b""]), 5)),
        (rlc.fit, (None, 9)),
        (rlc.pack, (0, False, Sdus.of([bytes(2048), b"a"]), False, False, None, True)),
        (rlc.parse, (bytes.fromhex("8400 0050 aa"),)),
        (mac.LteMultiplexer, (0,)),
        (mac.LteMultiplexer(3).add_sdu, (3, b"abc")),
        (mac.split_lte, (b"\x03", b"")),
        (mac.pack_nr, ([], 0)),
        (mac.pack_nr, ([(4, SDUS, True)], 7)),
        (mac.pack_nr, ([(4, None, True)], 7)),
        (mac.pack_nr, ([(4, Sdus.of([bytes(2**16)]), True)], 2**17)),
        (nr_rlc.Sender, (6, None, None, 5)),
        (NR_SENDER.write, (Sdus.of([b""]),)),
        (NR_SENDER.sdus_fitting, (9, 0, 9)),
        (NR_SENDER.fit, (None, False, 9)),
        (NR_SENDER.repeat, (0, 1, Sdus(), 0, False)),
        (NR_SENDER.repeat, (-1, 1, SDUS, 0, False)),
        (NR_SENDER.repeat, (2**16 - 2, 2**17, SDUS, 0, False)),
        (nr_rlc.parse, (SDUS, 10)),
    ],
)
def test_layer_2_refuses_what_does_not_fit(kernel, arguments):
    with pytest.raises((ValueError, TypeError)):
        kernel(*arguments)
