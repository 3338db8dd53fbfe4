"""From a transport block to the labels of its codeword (36.212 5.1.1 to 5.1.5)."""

from libc.stdint cimport uint8_t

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

encoder_init()


cdef class TurboEncoder:
    """Encodes transport blocks of one size onto one number of symbols.

    `interleaver` is the QPP permutation; `selection` lists the places in d, (3, K + 4), in the order of sending;
    `labels` is the number of symbols of each code block, the shorter ones first.
    """

    def __init__(self, interleaver, selection, int qm, labels):
        cdef int k = len(interleaver), c = len(labels)
        if not MIN_K <= k <= MAX_K or k % 8 or not 1 <= qm <= 8 or min(labels) < 0:
            raise ValueError("the sizes are not those of turbo code blocks")
        if any([np.min(table) < 0 or np.max(table) >= n for table, n in ((interleaver, k), (selection, 3 * (k + 4)))]):
            raise ValueError("the tables point outside the code block")
        self.job.k, self.job.c, self.job.qm = k, c, qm
        self.job.block_bytes = c * (k // 8 - (3 if c > 1 else 0)) - 3
        self.job.labels, self.job.extra = min(labels), max(labels) - min(labels)
        self.job.longer = c - labels.count(min(labels))
        self.symbols = c * self.job.labels + self.job.longer * self.job.extra

        i = np.arange(k)
        natural = (i - i % TILE_BITS + 16 * (i % 16 ^ 7) + i % TILE_BITS // 16).astype(np.uint16)
        self.natural, self.interleaved = natural, natural[interleaver]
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
