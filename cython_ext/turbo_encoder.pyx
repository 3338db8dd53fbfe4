"""From a transport block to the labels of its codeword (36.212 5.1.1 to 5.1.5)."""

from libc.stdint cimport uint8_t

import operator

import numpy as np


cdef extern from "turbo_encoder.h" nogil:
    enum:
        MAX_K
        TILE_BITS
        TILE_LABELS

    void encoder_init()
    void encode_blocks(const encoding_t *job)

cdef enum:
    MIN_K = 40
    MAX_BLOCKS = 1 << 10
    MAX_SYMBOLS = 1 << 22

encoder_init()


def check_code(interleaver, selection, int qm, labels):
    """Refuses what neither the encoder nor the decoder can follow."""
    cdef Py_ssize_t k = len(interleaver), least_k = MIN_K if len(labels) == 1 else 48  # room for two CRCs
    if not least_k <= k <= MAX_K or k % 8 or not 1 <= qm <= 8 or not 0 < len(labels) <= MAX_BLOCKS:
        raise ValueError("the sizes are not those of turbo code blocks")
    if min(map(operator.index, labels)) < 0 or max(labels) > MAX_SYMBOLS // len(labels):
        raise ValueError(f"the code blocks must have 0 to {MAX_SYMBOLS} symbols in all")
    for table, limit in (interleaver, k), (selection, 3 * (k + 4)):
        table = np.asarray(table)
        if table.dtype.kind not in "iu" or table.ndim != 1 or not 0 <= table.min() <= table.max() < limit:
            raise ValueError("the tables must be rows of places within the code block")


cdef class TurboEncoder:
    """Encodes transport blocks of one size onto one number of symbols.

    `interleaver` is the QPP permutation; `selection` lists the places in d, (3, K + 4), in the order of sending;
    `labels` is the number of symbols of each code block, the shorter ones first.
    """

    def __cinit__(self, interleaver, selection, int qm, labels):
        check_code(interleaver, selection, qm, labels)
        cdef int k = len(interleaver), c = len(labels)
        self.job.k, self.job.c, self.job.qm = k, c, qm
        self.job.block_bytes = c * (k // 8 - (3 if c > 1 else 0)) - 3
        self.job.labels, self.job.extra = min(labels), max(labels) - min(labels)
        self.job.longer = c - labels.count(min(labels))
        self.symbols = c * self.job.labels + self.job.longer * self.job.extra

        i = np.arange(k)
        natural = (i - i % TILE_BITS + 16 * (i % 16 ^ 7) + i % TILE_BITS // 16).astype(np.uint16)
        self.natural, self.interleaved = natural, natural.take(interleaver)
        tiles = (max(labels) + TILE_LABELS - 1) // TILE_LABELS
        by_label = np.resize(selection, (tiles, 16, 2, qm))
        self.selection = by_label[..., ::-1].transpose(0, 2, 3, 1).astype(np.uint16, order="C").ravel()
        self.job.natural, self.job.interleaved = &self.natural[0], &self.interleaved[0]
        self.job.selection = &self.selection[0]

    cdef check(self, Py_ssize_t block_bytes, Py_ssize_t symbols):
        if block_bytes != self.job.block_bytes or symbols != self.symbols:
            raise ValueError(
                f"expected {self.job.block_bytes} bytes for {self.symbols} symbols, not {block_bytes} for {symbols}"
            )

    cdef void run(self, const uint8_t *block, uint8_t *out) noexcept nogil:
        cdef encoding_t job = self.job
        job.block, job.out = block, out
        encode_blocks(&job)

    def encode(self, const uint8_t[::1] block, uint8_t[::1] out):
        self.check(block.shape[0], out.shape[0])
        with nogil:
            self.run(&block[0], &out[0])
