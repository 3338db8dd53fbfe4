"""Signals for `analyze`, and what a bench does to them."""

import json
import zlib

import numpy as np
from scipy import fft

import sdrss
from sdrss.phy.common.dci import BlockFields
from sdrss.phy.lte import mcs
from sdrss.phy.lte.downlink import modes
from sdrss.phy.lte.downlink.control_region import allowed_cfis
from sdrss.phy.lte.downlink.dci import DciCodec, DownlinkDci
from sdrss.phy.lte.downlink.pdcch import ControlMessage, Pdcch, ue_search_space
from sdrss.phy.lte.downlink.pdsch import Codeword
from sdrss.phy.lte.downlink.transmitter import SubframePlan
from tests.phy.lte.downlink.air import RNTI, render

MIXING = np.array([[1, 0.6j], [-0.4 + 0.3j, 0.9]])  # not unitary


def generated(folder, channel, **options):
    """The samples (ports, n), their rate, and the CRC-32 of each block by its frame, slot and codeword."""
    meta = sdrss.generate(channel, folder / "generated", **options)
    described = json.loads(meta.read_text())
    core = described["global"]
    samples = np.fromfile(meta.with_suffix(".sigmf-data"), "<c8").reshape(-1, core["core:num_channels"]).T
    notes = [{key.removeprefix("sdrss:"): value for key, value in each.items()} for each in described["annotations"]]
    return samples, core["core:sample_rate"], crc32s(notes)


def crc32s(blocks):
    return {(each["frame"], each.get("slot", each["subframe"]), each["codeword"]): each["crc32"] for each in blocks}


def grant(cell, tti, mode, fields, block=None, prbs=None, p_a_db=0.0, n_ir=None, process=0, **more):
    """A subframe with one UE's PDSCH, of random blocks unless one is given."""
    prbs, cfi = prbs or tuple(range(cell.n_rb)), allowed_cfis(cell, tti % 10)[-1]
    dci = DownlinkDci(modes.DCI_FORMATS[mode], prbs, process, fields, **more)
    formats = [(mcs.pdsch_format(cell, tti, each.mcs, len(prbs), False), each.rv) for each in fields if each]
    words = tuple(Codeword(tb_bits or 8 * len(block), qm, rv) for (qm, tb_bits), rv in formats)
    blocks = [block or np.random.default_rng([tti, q]).bytes(word.tb_bits // 8) for q, word in enumerate(words)]
    candidate = ue_search_space(RNTI, tti % 10, Pdcch(cell).cces(tti, cfi))[-1]
    message = ControlMessage(RNTI, *DciCodec(cell).pack(dci), candidate)
    form = modes.announced(mode, RNTI, dci, words, p_a_db, n_ir)
    return SubframePlan(tti, cfi, [message], pdsch=[(form, blocks)], ocng_db=p_a_db)


def loaded(cell, mode, scheme, ttis=range(10), **more):
    """The samples of a cell that serves one UE in every subframe that it can, and the blocks' CRC-32s."""
    blocks = modes.transport_blocks(mode)
    plans = [
        grant(cell, tti, mode, (BlockFields(scheme, tti % 2, 0),) * blocks, **more)
        if cell.can_carry_pdsch(tti)
        else SubframePlan(tti)
        for tti in ttis
    ]
    return render(cell, plans), sent(plans)


def sent(plans):
    return {
        (plan.tti // 10 % 1024, plan.tti % 10, q): zlib.crc32(block)
        for plan in plans
        for _, blocks in plan.pdsch
        for q, block in enumerate(blocks)
    }


def noise(shape, deviation=1.0, seed=0):
    """OFDM is unitary here, so the deviation of a sample is that of a resource element."""
    return deviation * np.random.default_rng(seed).standard_normal((*shape, 2)).view(complex)[..., 0] / np.sqrt(2)


def rerecorded(samples, rate_hz, new_rate_hz, offset_hz=0.0, extra_samples=0):
    """By a receiver that is off frequency, and whose clock gives `extra_samples` more than its rate would."""
    count = round(samples.shape[1] * new_rate_hz / rate_hz) + extra_samples
    spectrum, half = fft.fft(samples), min(count, samples.shape[1]) // 2
    wider = np.zeros((len(samples), count), spectrum.dtype)
    wider[:, :half], wider[:, -half:] = spectrum[:, :half], spectrum[:, -half:]
    return fft.ifft(wider) * np.exp(2j * np.pi * offset_hz / new_rate_hz * np.arange(count))


def saved(folder, samples):
    path = folder / "samples.cf32"
    samples.T.astype("<c8").tofile(path)
    return path


def analyze(folder, samples, rate_hz, **options):
    return sdrss.analyze(saved(folder, samples), rate_hz=rate_hz, channels=len(samples), **options)
