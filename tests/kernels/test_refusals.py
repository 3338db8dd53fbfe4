"""Kernels run without bounds checks, so each must refuse what does not fit before it starts."""

import numpy as np
import pytest

from sdrss._kernels import (
    air,
    convolutional,
    demapper,
    equaliser,
    estimator,
    gold,
    ldpc,
    loopback,
    mac,
    nr_control,
    nr_equaliser,
    nr_mapper,
    nr_rlc,
    pdcp,
    pucch,
    pusch,
    rlc,
)
from sdrss._kernels.ofdm import Transform
from sdrss._kernels.precoding import Mapping, Renderer, Word
from sdrss._kernels.sdus import Sdus
from sdrss._kernels.turbo_decoder import TurboDecoder
from sdrss._kernels.turbo_encoder import TurboEncoder
from sdrss.layer2.ciphering import Direction, Eea2
from sdrss.phy.lte import turbo
from sdrss.phy.nr.ldpc import edges


def maker(dtype):
    return lambda *shape: np.zeros(shape, dtype)


complexes, floats, octets, llrs, indices = map(maker, (np.complex64, np.float32, np.uint8, np.int16, np.int32))


def rendered(index, gains, scrambling, labels, out, scheme=2, subcarriers=12, port=0, steering=(), beams=None):
    words = [Word(complexes(4), scrambling)] * 2
    signal = Mapping(index, gains, scheme, subcarriers, words, False, port, *steering).load(labels, labels)
    signal = signal if beams is None else signal.steered(beams)
    Renderer(TRANSFORM, 2, 1).task((signal,), out)()


def delay_line(**changes):
    good = {"steady": complexes(2, 1, 3), "delays": floats(3), "shared": floats(3), "filters": floats(2, 4)}
    return air.DelayLine(**good | {"longest_delay": 9} | changes)


TRANSFORM = Transform(16, 12, (2, 2), 0.25, False, 0, 2)
CODE = (turbo.interleaver(40), turbo.selection(40, 0, None), 2, (70,))
DECODER = TurboDecoder(*CODE)
ACK_CODE = 1, indices(1), np.zeros((1, 2), np.uint16)
ALLOCATION = [
    pusch.Transforms(12),
    12,
    complexes(2, 12),
    [(complexes(4), octets(12, 12))],
    pusch.AckField([ACK_CODE], True, True),
]
WORDS = np.zeros((4, 2), np.uint32)
LAYOUT = [6, [(0, 5)], False, complexes(1, 2, 7, 12), [0] * 7, complexes(2, 3, 12), [0] * 3, [WORDS], range(3), 5]
LDPC = [edges(2, 7), 7, 40, 16, [range(14, 40), range(70, 364)], 2, (50,)]
POLAR = [4, 40, 1, (6, 0x21, 0, 0), 32, np.arange(22, 32), [], [], indices(40)]
BLOCK = nr_control.BlockCode(2, indices(8))
CONTROL = [(2, 3), indices(6), indices(6), indices(6), complexes(6), octets(8), floats(1, 2, 8), complexes(2, 2)]

NR_TRANSFORM = Transform(16, 12, (2,) * 14, 0.25, False, 0, 0, complexes(1, 14))
NR_WORD = nr_mapper.Word([1j + 1] * 4, 1, octets(168))
NR_MAPPING = [np.ones((14, 12), bool), np.zeros((14, 1), bool), [0], 1.0, [NR_WORD], complexes(1, 2, 1), [0]]
NR_SIGNAL = nr_mapper.Mapping(*NR_MAPPING).load(b"", [bytes(168)])
NR_CHANNEL = [[0], [2, 11], 1, [0], 1.0, 2]
NR_MMSE = [nr_equaliser.Channel(*NR_CHANNEL), NR_MAPPING[0], 1, [0, 0], floats(9, 1, 2, 12, 8), floats(15, 2)]

# Good calls. After each come the (argument, axis) that may have any length; any other change of shape must be refused.
CALLS = {
    "air.Mix": (air.Mix, [complexes(2, 2), complexes(2, 5)], [(1, 1)]),
    "air.Mix.out": (air.Mix, [complexes(4, 2), complexes(2, 5), complexes(4, 5)], []),
    "air.Noise": (air.Noise, [np.ones((2, air.GENERATOR_WORDS), "u4"), 1.0], [(0, 0)]),
    "air.DelayLine.task": (delay_line().task, [complexes(1, 5), complexes(2, 5), False], []),
    "convolutional.decode": (convolutional.decode, [llrs(2, 9), 2, 7, indices(24)], [(0, 1)]),
    "convolutional.encode": (convolutional.encode, [octets(2), indices(48), octets(9)], [(0, 0), (2, 0)]),
    "demapper.demap": (demapper.demap, [floats(3, 5), 4, octets(5), llrs(4, 5)], []),
    "equaliser.equalise": (
        equaliser.equalise,
        [complexes(2, 3, 4), complexes(2, 2, 3, 4), 0.1, 2, indices(6), floats(6), floats(2, 3, 6)],
        [],
    ),
    "equaliser.steer": (
        equaliser.steer,
        [complexes(2, 4, 3, 4), indices(6), octets(6), complexes(5, 4, 2), complexes(2, 2, 3, 4)],
        [(3, 0)],
    ),
    "estimator.measure": (
        estimator.measure,
        [complexes(2, 3, 18), indices(2, 4, 3), complexes(4, 3), complexes(2, 2, 4, 3)],
        [(0, 1), (0, 2)],
    ),
    "estimator.smooth": (
        estimator.smooth,
        [
            complexes(2, 2, 4, 4),
            floats(2, 3, 7, 24),
            indices(2),
            complexes(2, 2, 4, 24),
            complexes(2, 4),
            complexes(24),
        ],
        [(1, 1)],
    ),
    "estimator.interpolate": (
        estimator.interpolate,
        [complexes(2, 2, 4, 6), floats(14, 4), 0, 14, complexes(2, 2, 14, 6), 0],
        [(0, 1), (1, 0), (4, 1), (4, 2)],
    ),
    "ldpc.Encoder": (ldpc.LdpcEncoder, LDPC, []),
    "ldpc.encode": (ldpc.LdpcEncoder(*LDPC).encode, [octets(3), octets(50)], []),
    "ldpc.decode": (ldpc.LdpcDecoder(*LDPC).decode, [llrs(2, 50), 1, 0, llrs(1, 364), octets(1), octets(5)], []),
    "nr_control.BlockCode": (nr_control.BlockCode, [2, [0, 3]], []),
    "nr_control.PolarCode": (nr_control.PolarCode, POLAR, []),
    "nr_control.encode": (BLOCK.encode, [bytes(2), octets(8)], []),
    "nr_control.decode": (BLOCK.decode, [floats(8)], []),
    "nr_control.Layout": (nr_control.Layout, CONTROL, [(5, 0), (6, 0)]),
    "nr_control.write": (
        nr_control.Layout(*CONTROL).write,
        [complexes(2, 2, 3), BLOCK, bytes(2), complexes(1, 2)],
        [(3, 0)],
    ),
    "nr_control.read": (nr_control.Layout(*CONTROL).read, [complexes(2, 2, 3), (BLOCK,), 0], [(0, 0)]),
    "nr_equaliser.Channel": (nr_equaliser.Channel, NR_CHANNEL, []),
    "nr_equaliser.estimate": (NR_MMSE[0].estimate, [complexes(2, 14, 12), bytes(12)], []),
    "nr_equaliser.Mmse": (nr_equaliser.Mmse, NR_MMSE, []),
    "nr_mapper.Word": (nr_mapper.Word, [[1j + 1] * 4, 1, octets(50), ldpc.LdpcEncoder(*LDPC)], []),
    "nr_mapper.Mapping": (nr_mapper.Mapping, NR_MAPPING, [(5, 1), (5, 0)]),
    "nr_mapper.load": (nr_mapper.Mapping(*NR_MAPPING).load, [b"", [bytes(168)]], []),
    "nr_mapper.Stencil": (nr_mapper.Stencil, [NR_MAPPING[0]], [(0, 1)]),
    "nr_mapper.cut": (nr_mapper.Stencil(NR_MAPPING[0]).cut, [complexes(2, 14, 12)], [(0, 0)]),
    "nr_mapper.Renderer": (nr_mapper.Renderer, [NR_TRANSFORM, 2, 1], []),
    "nr_mapper.task": (nr_mapper.Renderer(NR_TRANSFORM, 2, 1).task, [(NR_SIGNAL,), complexes(2, 252), 0], []),
    "nr_mapper.grid_task": (nr_mapper.Renderer(NR_TRANSFORM, 2, 1).grid_task, [(NR_SIGNAL,), complexes(2, 14, 12)], []),
    "ofdm.modulate": (TRANSFORM.modulate, [complexes(2, 2, 12), complexes(2, 36), 2, 1.0], []),
    "ofdm.demodulate": (TRANSFORM.demodulate, [complexes(2, 36), complexes(2, 2, 12), 2], []),
    "pucch.Layout": (pucch.Layout, LAYOUT, []),
    "pucch.cancel": (pucch.Layout(*LAYOUT).cancel, [complexes(2, 14, 72)], [(0, 0)]),
    "pucch.match": (pucch.Layout(*LAYOUT).match, [complexes(2, 14, 72)], [(0, 0)]),
    "pucch.put": (pucch.Layout(*LAYOUT).put, [complexes(2, 14, 72), [3]], [(0, 0)]),
    "pusch.Allocation": (pusch.Allocation, ALLOCATION, []),
    "pusch.Modulation": (
        pusch.Modulation,
        [pusch.Allocation(*ALLOCATION), 0, TurboEncoder(*CODE[:3], (144,)), octets(2), [1], complexes(2, 14, 24)],
        [(5, 0)],
    ),
    "pusch.demodulate": (
        pusch.Demodulator().demodulate,
        [complexes(2, 14, 24), pusch.Allocation(*ALLOCATION), 0, -1, 2, 0.1, llrs(288)],
        [(0, 0)],
    ),
    "pusch.AckField": (pusch.AckField, [[ACK_CODE], True, True], []),
    "pusch.Transforms": (pusch.Transforms, [12], []),
    "turbo_encoder.encode": (TurboEncoder(*CODE).encode, [octets(2), octets(70)], []),
    "turbo_decoder.decode": (DECODER.decode, [llrs(2, 70), 1, llrs(1, DECODER.soft_size), octets(1), octets(5)], []),
}


@pytest.mark.parametrize("name", CALLS)
def test_an_array_of_the_wrong_shape_or_type_is_refused(name):
    kernel, arguments, free = CALLS[name]
    kernel(*arguments)
    for i, array in enumerate(arguments):
        if isinstance(array, np.ndarray):
            steps = [step for axis, step in enumerate(np.eye(array.ndim, dtype=int)) if (i, axis) not in free]
            wrong = [np.zeros(array.shape + sign * step, array.dtype) for step in steps for sign in (-1, 1)]
            for other in [*wrong, array[None], array.astype(np.complex128)]:
                with pytest.raises(ValueError):
                    kernel(*arguments[:i], other, *arguments[i + 1 :])


@pytest.mark.parametrize(
    ("name", "position", "value"),
    [
        ("air.Noise", 1, -1.0),
        ("air.Noise", 1, np.nan),
        ("convolutional.decode", 0, llrs(2, 8)),
        ("convolutional.decode", 1, -1),
        ("convolutional.decode", 1, 2**31 - 1),
        ("convolutional.decode", 2, -1),
        ("convolutional.decode", 3, indices(24) + 24),
        ("convolutional.decode", 3, indices(3 * 129)),
        ("convolutional.decode", 3, indices(0)),
        ("convolutional.encode", 0, octets(1)),
        ("convolutional.encode", 1, indices(48) - 1),
        ("demapper.demap", 1, 3),
        ("equaliser.equalise", 2, 0.0),
        ("equaliser.equalise", 2, np.nan),
        ("equaliser.equalise", 3, 4),
        ("equaliser.steer", 1, indices(6) + 12),
        ("equaliser.steer", 2, octets(6) + 5),
        ("estimator.interpolate", 5, 1),
        ("estimator.interpolate", 5, -1),
        ("estimator.smooth", 2, indices(2) + 3),
        ("estimator.smooth", 5, None),
        ("equaliser.equalise", 4, indices(6) + 12),
        ("equaliser.equalise", 4, indices(6) - 1),
        ("estimator.interpolate", 1, floats(13, 4)),
        ("estimator.interpolate", 2, -1),
        ("estimator.interpolate", 4, complexes(2, 2, 13, 6)),
        ("estimator.measure", 1, indices(2, 4, 3) + 54),
        ("ldpc.Encoder", 0, edges(2, 8)),
        ("ldpc.Encoder", 0, edges(2, 7)[::-1].copy()),
        ("ldpc.Encoder", 0, edges(2, 7) - 1),
        ("ldpc.Encoder", 1, 385),
        ("ldpc.Encoder", 2, 72),
        ("ldpc.Encoder", 2, 16),
        ("ldpc.Encoder", 3, 8),
        ("ldpc.Encoder", 4, []),
        ("ldpc.Encoder", 4, [range(14, 365)]),
        ("ldpc.Encoder", 4, [range(364)] * 2),
        ("ldpc.Encoder", 5, 11),
        ("ldpc.Encoder", 6, (0,)),
        ("ldpc.Encoder", 6, (2**27,)),
        ("ldpc.decode", 2, 1 << 42),
        ("nr_control.BlockCode", 0, 12),
        ("nr_control.BlockCode", 1, [4]),
        ("nr_control.PolarCode", 2, 3),
        ("nr_control.PolarCode", 3, (25, 1, 0, 0)),
        ("nr_control.PolarCode", 4, 2048),
        ("nr_control.PolarCode", 5, np.arange(23, 33)),
        ("nr_control.PolarCode", 6, [32]),
        ("nr_control.PolarCode", 7, [-1]),
        ("nr_control.PolarCode", 8, indices(40) + 32),
        ("nr_control.encode", 0, bytes(3)),
        ("nr_control.encode", 0, b"\0\2"),
        ("nr_control.Layout", 1, indices(6) + 6),
        ("nr_control.Layout", 2, indices(6) + 48),
        ("nr_control.Layout", 2, [1, 0, 0, 0, 0, 0]),
        ("nr_control.Layout", 3, indices(6) + 1),
        ("nr_control.Layout", 5, octets(12)),
        ("nr_control.Layout", 6, floats(1, 2, 104)),
        ("nr_control.Layout", 7, complexes(3, 3)),
        ("nr_control.write", 1, nr_control.PolarCode(*POLAR)),
        ("nr_control.write", 3, complexes(0, 2)),
        ("nr_control.read", 0, complexes(9, 2, 3)),
        ("nr_control.read", 1, (BLOCK, nr_control.PolarCode(*POLAR))),
        ("nr_control.read", 1, (None,)),
        ("nr_equaliser.Channel", 0, [-1]),
        ("nr_equaliser.Channel", 0, [0] * 276),
        ("nr_equaliser.Channel", 1, [14]),
        ("nr_equaliser.Channel", 1, range(5)),
        ("nr_equaliser.Channel", 2, 3),
        ("nr_equaliser.Channel", 3, range(9)),
        ("nr_equaliser.Channel", 5, 9),
        ("nr_equaliser.estimate", 1, bytes(11)),
        ("nr_equaliser.Mmse", 2, 2),
        ("nr_equaliser.Mmse", 3, [0]),
        ("nr_equaliser.Mmse", 3, [0, 1]),
        ("nr_equaliser.Mmse", 3, [0, -1]),
        ("nr_mapper.Word", 0, [1j + 1] * 16),
        ("nr_mapper.Word", 1, 5),
        ("nr_mapper.Mapping", 4, [NR_WORD] * 3),
        ("nr_mapper.Mapping", 4, [None]),
        ("nr_mapper.Mapping", 5, complexes(0, 2, 1)),
        ("nr_mapper.Mapping", 5, complexes(1, 9, 1)),
        ("nr_mapper.Mapping", 6, [1]),
        ("nr_mapper.Mapping", 6, [-1]),
        ("nr_mapper.load", 0, bytes(6)),
        ("nr_mapper.load", 1, [bytes(167)]),
        ("nr_mapper.load", 1, []),
        ("nr_mapper.cut", 0, complexes(9, 14, 12)),
        ("nr_mapper.Renderer", 0, TRANSFORM),
        ("nr_mapper.Renderer", 1, 9),
        ("nr_mapper.task", 0, (None,)),
        ("nr_mapper.task", 0, (nr_mapper.Stencil(NR_MAPPING[0]).cut(complexes(3, 14, 12)),)),
        ("nr_mapper.task", 0, (nr_mapper.Stencil(np.ones((14, 24), bool)).cut(complexes(1, 14, 24)),)),
        ("ofdm.modulate", 2, 3),
        ("ofdm.demodulate", 2, 0b100),
        ("pucch.Layout", 1, [(0, 6)]),
        ("pucch.Layout", 4, [7] * 7),
        ("pucch.Layout", 5, complexes(2, 26, 12)),
        ("pucch.Layout", 6, [0, 0, -1]),
        ("pucch.Layout", 7, [WORDS[:0]]),
        ("pucch.Layout", 7, [WORDS] * 3),
        ("pucch.Layout", 8, range(7)),
        ("pucch.cancel", 0, np.broadcast_to(complexes(1, 14, 72), (1, 14, 72))),
        ("pucch.match", 0, complexes(9, 14, 72)),
        ("pucch.match", 0, complexes(1, 14, 144)[..., ::2]),
        ("pucch.put", 0, complexes(0, 14, 72)),
        ("pucch.put", 1, [4]),
        ("pucch.put", 1, []),
        ("pusch.AckField", 0, [ACK_CODE] * 3),
        ("pusch.AckField", 0, [(12, *ACK_CODE[1:])]),
        ("pusch.AckField", 0, [(1, indices(1) - 1, ACK_CODE[2])]),
        ("pusch.AckField", 0, [(1, indices(2), ACK_CODE[2])]),
        ("pusch.AckField", 0, [(1, indices(1), ACK_CODE[2] + 4)]),
        ("pusch.Allocation", 1, -12),
        ("pusch.Allocation", 3, ALLOCATION[3] * 3),
        ("pusch.Allocation", 3, [(complexes(5), octets(12, 12))]),
        ("pusch.Allocation", 3, [(complexes(4), octets(11, 12))]),
        ("pusch.Allocation", 3, [(complexes(4), octets(12, 14))]),
        ("pusch.Allocation", 3, [(complexes(16), octets(12, 12))]),
        ("pusch.Allocation", 4, pusch.AckField([(1, indices(1) + 144, ACK_CODE[2])], True, True)),
        ("pusch.Modulation", 1, 1),
        ("pusch.Modulation", 2, TurboEncoder(*CODE)),
        ("pusch.Modulation", 4, [2]),
        ("pusch.Modulation", 4, []),
        ("pusch.Transforms", 0, 1332),
        ("pusch.demodulate", 0, complexes(5, 14, 24)),
        ("pusch.demodulate", 0, complexes(2, 14, 12)),
        ("pusch.demodulate", 3, -12),
        ("pusch.demodulate", 4, 12),
    ],
)
def test_a_value_out_of_range_is_refused(name, position, value):
    kernel, arguments, _ = CALLS[name]
    with pytest.raises(ValueError):
        kernel(*arguments[:position], value, *arguments[position + 1 :])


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
    ],
)
def test_tables_of_no_turbo_code_are_refused(kernel, interleaver, selection, labels):
    with pytest.raises(ValueError, match="code block"):
        kernel(interleaver, selection, 2, labels)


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


SDUS, CIPHER, NR_SENDER = Sdus.of([b"abc", b"d"]), Eea2(bytes(16), 0, Direction.UPLINK), nr_rlc.Sender(18, 4, None, 5)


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
