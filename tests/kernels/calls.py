"""Good calls of the kernels, for the tests of refusals and the fuzzer to spoil."""

from ctypes import CFUNCTYPE, c_int, c_long, c_longlong, c_size_t, c_void_p, cast

import numpy as np
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from sdrss._kernels import (
    air,
    convolutional,
    cs16,
    demapper,
    equaliser,
    estimator,
    gold,
    handover,
    ldpc,
    loopback,
    mac,
    nr_control,
    nr_equaliser,
    nr_mapper,
    nr_rlc,
    pdcp,
    precoding,
    pucch,
    pusch,
    rlc,
    tasks,
)
from sdrss._kernels.ofdm import Transform
from sdrss._kernels.sdus import Sdus
from sdrss._kernels.turbo_decoder import TurboDecoder
from sdrss._kernels.turbo_encoder import TurboEncoder
from sdrss.layer2.ciphering import Direction, Eea2
from sdrss.phy.lte import turbo
from sdrss.phy.nr.ldpc import edges


def maker(dtype):
    return lambda *shape: np.zeros(shape, dtype)


complexes, floats, octets, llrs, indices = map(maker, (np.complex64, np.float32, np.uint8, np.int16, np.int32))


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

BEAMS = np.zeros((3, 2, 1), np.complex128)  # the kernel converts these
LTE_MAPPING = [np.arange(6, dtype=np.int32), floats(6), 0, 12, [precoding.Word(complexes(4), octets(6))], False, 0]
LTE_MAPPING += [octets(6), BEAMS]
LTE_SIGNAL, LTE_RENDERER = precoding.Mapping(*LTE_MAPPING).load(bytes(6)), precoding.Renderer(TRANSFORM, 2, 1)

# SoapySDRDevice_writeStream, of a device that takes all that it is given
WRITE = CFUNCTYPE(c_int, *[c_void_p] * 3, c_size_t, c_void_p, c_longlong, c_long)(lambda *given: given[3])
OUTLET = [(cast(WRITE, c_void_p).value, 0, 0), llrs(2, 30, 2), 30e3, False, 100, 0.1, print]
CLOCK = handover.Clock(0.001)

SDUS, CIPHER, NR_SENDER = Sdus.of([b"abc", b"d"]), Eea2(bytes(16), 0, Direction.UPLINK), nr_rlc.Sender(18, 4, None, 5)
SENDER, MULTIPLEXER, SIZES = rlc.Sender(512, 4, None, 5), mac.LteMultiplexer(300), bytes([mac.VARIABLE] * 5 + [2])
LEDGER = loopback.Ledger(Cipher(algorithms.AES128(bytes(16)), modes.CTR(bytes(16))).encryptor(), 9)
CREW = tasks.Crew()

# Good calls. After each come the (argument, axis) that may have any length; any other change of shape must be refused.
CALLS = {
    "air.Mix": (air.Mix, [complexes(2, 2), complexes(2, 5)], [(1, 1)]),
    "air.Mix.out": (air.Mix, [complexes(4, 2), complexes(2, 5), complexes(4, 5)], []),
    "air.Noise": (air.Noise, [np.ones((2, air.GENERATOR_WORDS), "u4"), 1.0], [(0, 0)]),
    "air.Shift": (air.Shift, [np.zeros(1), 0.1, complexes(2, 5)], [(2, 0), (2, 1)]),
    "air.DelayLine.shift": (delay_line().shift, [0.1], []),
    "air.DelayLine.skip": (delay_line().skip, [700], []),
    "air.DelayLine.task": (delay_line().task, [complexes(1, 5), complexes(2, 5), False], []),
    "arq.write": (SENDER.write, [SDUS], []),
    "arq.heard_status": (SENDER.heard_status, [0, (), 1.0], []),
    "convolutional.decode": (convolutional.decode, [llrs(2, 9), 2, 7, indices(24)], [(0, 1)]),
    "convolutional.encode": (convolutional.encode, [octets(2), indices(48), octets(9)], [(0, 0), (2, 0)]),
    "convolutional.scan": (convolutional.scan, [llrs(2, 9), indices(20, 2) + 4, indices(60), 0], [(0, 1), (1, 0)]),
    "cs16.Pack": (cs16.Pack, [complexes(5), 1.0, llrs(5, 2), indices(1)], []),
    "cs16.Shift": (cs16.Shift, [complexes(5), complexes(5), complexes(5)], []),
    "cs16.Sum": (cs16.Sum, [complexes(3, 5)], [(0, 0), (0, 1)]),
    "cs16.unpack": (cs16.unpack, [llrs(5, 2), 1.0, complexes(5)], []),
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
    "gold.fill": (gold.fill, [1, 2, octets(9)], [(2, 0)]),
    "handover.Gate": (handover.Gate, [CLOCK, int, int, indices(2), [cs16.Sum(complexes(2, 5))], []], [(3, 0)]),
    "handover.Outlet": (handover.Outlet, OUTLET, [(1, 0), (1, 1)]),
    "handover.reached": (CLOCK.reached, [5.0], []),
    "handover.write": (handover.Outlet(*OUTLET).write, [0, 30, 0], []),
    "ldpc.Encoder": (ldpc.LdpcEncoder, LDPC, []),
    "ldpc.encode": (ldpc.LdpcEncoder(*LDPC).encode, [octets(3), octets(50)], []),
    "ldpc.decode": (ldpc.LdpcDecoder(*LDPC).decode, [llrs(2, 50), 1, 0, llrs(1, 364), octets(1), octets(5)], []),
    "loopback.check": (LEDGER.check, [Sdus.of([bytes(5), b"a"])], []),
    "loopback.resize": (loopback.resize, [SDUS, 5], []),
    "loopback.take": (LEDGER.take, [3], []),
    "mac.add_fixed": (MULTIPLEXER.add_fixed, [5, b"ab"], []),
    "mac.add_sdu": (MULTIPLEXER.add_sdu, [3, bytes(9)], []),
    "mac.pack": (MULTIPLEXER.pack, [], []),
    "mac.nr_cuts": (mac.nr_cuts, [bytes.fromhex("0401aa 05bbcc 3f"), SIZES, 4, 1], []),
    "mac.pack_nr": (mac.pack_nr, [[(4, SDUS, True)], 12], []),
    "mac.split_lte": (mac.split_lte, [bytes.fromhex("2301 25 04 aa bbcc dd"), SIZES], []),
    "mac.split_nr": (mac.split_nr, [bytes.fromhex("0401aa 05bbcc 3f"), SIZES], []),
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
    "nr_rlc.parse": (nr_rlc.parse, [Sdus.of([b"\x80\0a", b"\xe0\1\0\5bc", b"\0\0\0"]), 12], []),
    "nr_rlc.repeat": (NR_SENDER.repeat, [5, 2**17, SDUS, 0.0, False], []),
    "ofdm.Transform": (Transform, [16, 12, (2, 2), 0.25, False, 0, 0, complexes(3, 2)], [(7, 0)]),
    "ofdm.modulate": (TRANSFORM.modulate, [complexes(2, 2, 12), complexes(2, 36), 2, 1.0], []),
    "ofdm.demodulate": (TRANSFORM.demodulate, [complexes(2, 36), complexes(2, 2, 12), 2], []),
    "pdcp.apply": (CIPHER.apply, [bytes(40), 7], []),
    "pdcp.runs": (pdcp.runs, [Sdus.of([b"\x80\0a", b"\x80\1b", b"\0"]), 12, True], []),
    "pdcp.unseal": (CIPHER.unseal, [Sdus.of([bytes(3), bytes(40)]), 7, 12], []),
    "precoding.Mapping": (precoding.Mapping, LTE_MAPPING, [(8, 0), (8, 1)]),
    "precoding.join": (LTE_RENDERER.join, [LTE_RENDERER], []),
    "precoding.steered": (LTE_SIGNAL.steered, [BEAMS], [(0, 1)]),
    "precoding.task": (LTE_RENDERER.task, [(LTE_SIGNAL,), complexes(2, 36)], []),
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
    "rlc.fit": (rlc.fit, [(3, 4), 6], []),
    "rlc.pack": (rlc.pack, [7, True, SDUS, False, True, 5, False], []),
    "rlc.parse": (rlc.parse, [bytes.fromhex("8400 0020 aabbcc")], []),
    "rlc.release": (SENDER.release, [0, ()], []),
    "sdus.Sdus": (Sdus, [b"abc", (1, 2)], []),
    "tasks.start": (CREW.start, [[[cs16.Sum(complexes(2, 5)), int]], [int]], []),
    "tasks.assist": (CREW.assist, [0.0], []),
    "tasks.finish": (CREW.finish, [0], []),
    "turbo_encoder.Encoder": (TurboEncoder, list(CODE), [(1, 0)]),
    "turbo_decoder.Decoder": (TurboDecoder, list(CODE), [(1, 0)]),
    "turbo_encoder.encode": (TurboEncoder(*CODE).encode, [octets(2), octets(70)], []),
    "turbo_decoder.decode": (DECODER.decode, [llrs(2, 70), 1, llrs(1, DECODER.soft_size), octets(1), octets(5)], []),
}
