"""The LDPC chain against py3gpp and neoradium. Each departs from 38.212 somewhere, and there the other one speaks."""

import importlib

import numpy as np
import pytest

from sdrss.phy.nr import ldpc, transport
from sdrss.phy.nr.transport import Coding, SoftBuffer
from tests import needs

NAMES = {2: "QPSK", 4: "16QAM", 6: "64QAM", 8: "256QAM", 10: "1024QAM"}
SMALLEST_BY_CODE = {
    (sizes.base_graph, sizes.z): (tb_bits, rate)
    for rate, most in ((0.9, 8424), (0.2, 3824))
    for tb_bits in range(most, 23, -8)
    for sizes in [ldpc.segmentation(tb_bits, rate)]
}


def random_block(coding):
    return np.random.default_rng(coding.tb_bits).bytes(coding.tb_bits // 8)


def bits_of(block):
    return np.unpackbits(np.frombuffer(block, np.uint8)).astype(np.int8)


def planes(block, coding):
    """(Q_m, symbols)."""
    labels = np.empty(coding.symbols, transport.label_type(coding.qm))
    transport.encode(block, coding, labels)
    return labels >> np.arange(coding.qm)[::-1, None] & 1


def ours(coding):
    return planes(random_block(coding), coding).T.ravel()


def py3gpps_codewords(coding):
    py3gpp = needs.module("py3gpp")
    info = py3gpp.nrDLSCHInfo(coding.tb_bits, coding.rate)
    with_crc = py3gpp.nrCRCEncode(bits_of(random_block(coding)), info["CRC"])
    return py3gpp.nrLDPCEncode(py3gpp.nrCodeBlockSegmentLDPC(with_crc, info["BGN"]), info["BGN"])


def neoradiums(coding, n_ref=0):
    """It gives every block a CRC of 24 bits, against 7.2.1. A small block gets its 16 here, and passes as shorter."""
    small = coding.tb_bits <= 3824
    arguments = NAMES[coding.qm], coding.rate, coding.tb_bits - 8 * small, coding.layers
    (codec,) = needs.module("neoradium").LdpcCodec(*arguments, nRef=n_ref).cwCodecs
    blocks = codec.doSegmentation(codec.appendCrc(bits_of(random_block(coding)), "16" if small else "24A"))
    return codec.rateMatch(codec.encodeCodeBlocks(blocks), coding.qm * coding.symbols, rv=coding.rv)


def test_both_graphs_are_a_peers_at_every_lifting_size_that_a_block_can_have():
    """Table 5.3.2-2 has 158 and 80 for sets 3 and 4 in row 6, column 0. So has py3gpp; neoradium has 15 and 880."""
    assert [sum(graph == each for each, _ in SMALLEST_BY_CODE) for graph in (1, 2)] == [38, 44]
    for (graph, z), (tb_bits, rate) in SMALLEST_BY_CODE.items():
        coding = Coding(max(tb_bits, 304) if graph == 1 else tb_bits, rate, 2, 34 * z)  # more than a whole turn
        misprinted = graph == 1 and {3: (158 - 15) % z, 4: (880 - 80) % z}.get(ldpc.LIFTING_SETS[z])
        assert np.array_equal(ours(coding), neoradiums(coding)) != bool(misprinted), (graph, z)
        if misprinted:
            theirs = needs.module("py3gpp").nrRateMatchLDPC(py3gpps_codewords(coding), 68 * z, 0, "QPSK", 1)
            assert np.array_equal(ours(coding), theirs), z


@pytest.mark.parametrize(
    "coding",
    [
        Coding(8064, 602 / 1024, 2, 6864),
        Coding(3824, 0.67, 4, 1501),
        Coding(3824, 0.68, 6, 5000),  # repeats
        Coding(3848, 0.25, 2, 7777),  # two blocks of graph 2
        Coding(704, 0.3, 8, 300),
        Coding(17424, 0.8, 8, 2723),  # three blocks, of two lengths
    ],
    ids=str,
)
def test_every_redundancy_version_is_py3gpps(coding):
    codewords, match = py3gpps_codewords(coding), needs.module("py3gpp").nrRateMatchLDPC
    for rv in range(4):
        theirs = match(codewords, coding.qm * coding.symbols, rv, NAMES[coding.qm], 1)
        assert np.array_equal(ours(coding._replace(rv=rv)), theirs)


def test_small_blocks_of_graph_2_are_beyond_py3gpp():
    """It encodes only K_b columns, where 5.3.2 has 10 whatever K_b is. neoradium is with the text."""
    with pytest.raises(ValueError, match="dimension mismatch"):
        py3gpps_codewords(Coding(104, 0.3, 2, 400))


@pytest.mark.parametrize("rv", range(4))
@pytest.mark.parametrize(
    ("coding", "n_ref"),
    [
        (Coding(25248, 0.9, 10, 2804, layers=4), 0),
        (Coding(25248, 0.9, 8, 3507, layers=3, tbs_lbrm=25608), 12804),
        (Coding(7608, 0.2, 2, 20002, layers=2, tbs_lbrm=13001), 9750),
    ],
    ids=str,
)
def test_layers_1024qam_and_the_limited_buffer_are_neoradiums(coding, n_ref, rv):
    """These blocks have no filler."""
    assert np.array_equal(ours(coding._replace(rv=rv)), neoradiums(coding._replace(rv=rv), n_ref))


def test_k_0_counts_the_filler_as_the_text_and_py3gpp_do_and_neoradium_does_not():
    """py3gpp has no limited buffer, but its bit selection takes one. N_cb is 15000, and Z_c 384."""
    coding = Coding(8064, 0.6, 4, 4000, tbs_lbrm=10000)
    (d,), select = py3gpps_codewords(coding).T, importlib.import_module("py3gpp.nrRateMatchLDPC")._rateMatch
    for rv, k_0 in enumerate(384 * np.array([0, 10, 19, 33])):
        sent = ours(coding._replace(rv=rv))
        assert np.array_equal(sent, select(d[:15000], 16000, k_0, 15000, 4))
        assert np.array_equal(sent, neoradiums(coding._replace(rv=rv), 15000)) == (k_0 < 8088 - 2 * 384)


def received(rng, block, coding, snr_db):
    """Each bit as on QPSK at that SNR. The demapper's 8 is an LLR of 1."""
    snr = 10 ** (snr_db / 10)
    return np.rint(8 * rng.normal(2 * snr * (1 - 2.0 * planes(block, coding)), 2 * snr**0.5)).astype(np.int16)


def test_every_lifting_size_decodes_through_errors():
    rng, buffer = np.random.default_rng(1), SoftBuffer()
    for tb_bits, rate in SMALLEST_BY_CODE.values():
        coding = Coding(tb_bits, rate, 2, tb_bits + 60)
        assert buffer.decode(received(rng, random_block(coding), coding, 5), coding) == random_block(coding)


def test_the_bler_tests_block_decodes_within_2_db_of_capacity_and_not_below_it():
    """QPSK carries this rate from 1.35 dB."""
    rng, coding = np.random.default_rng(2), Coding(8064, 602 / 1024, 2, 6864)
    for snr_db, blocks in [(3.0, 40), (1.0, 4)]:
        for block in (rng.bytes(1008) for _ in range(blocks)):
            assert SoftBuffer().decode(received(rng, block, coding, snr_db), coding) == (block if snr_db > 2 else None)


@pytest.mark.parametrize("tbs_lbrm", [None, 25608])
def test_retransmissions_combine_though_their_shape_changes(tbs_lbrm):
    rng, buffer, first = np.random.default_rng(3), SoftBuffer(), Coding(25104, 0.9, 10, 2800, tbs_lbrm=tbs_lbrm)
    block, second = random_block(first), first._replace(rv=2, qm=6, symbols=4402, layers=2)
    llrs = [received(rng, block, coding, 4.5) for coding in (first, second)]
    assert buffer.decode(llrs[0], first) is None
    assert buffer.decode(llrs[1], second) == block
    buffer.clear()
    assert buffer.decode(llrs[1], second) is None


@pytest.mark.parametrize("coding", [Coding(24, 0.2, 2, 60), Coding(8064, 0.6, 2, 6864), Coding(17424, 0.8, 8, 2723)])
def test_silence_is_no_block_though_zeros_meet_the_crc(coding):
    assert SoftBuffer().decode(np.zeros((coding.qm, coding.symbols), np.int16), coding) is None


def test_code_blocks_of_two_transport_blocks_do_not_pass_for_one():
    rng, coding = np.random.default_rng(4), Coding(8456, 0.8, 2, 6000)
    first, second = (received(rng, rng.bytes(1057), coding, 12) for _ in range(2))
    assert SoftBuffer().decode(np.hstack([first[:, :3000], second[:, 3000:]]), coding) is None


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"rv": 4}, "redundancy version"),
        ({"layers": 3}, "3 layers"),
        ({"tb_bits": 8448}, "not an NR transport block size"),
        ({"tb_bits": 0}, "not an NR transport block size"),
        ({"qm": 11}, "11 bits"),
        ({"tbs_lbrm": 0}, "no room"),
    ],
)
def test_a_coding_that_does_not_exist_is_refused(change, cause):
    with pytest.raises(ValueError, match=cause):
        transport.encoder(Coding(8064, 0.6, 2, 1000)._replace(**change))
