"""Antenna mixing and frequency shifts, on samples (antennas, n)."""

from sdrss._kernels.tasks cimport Task


cdef extern from "air.h" nogil:
    enum: MOST_ANTENNAS
    void mix_antennas(const void *matrix, int size, void *samples, int n)
    void rotate_samples(void *samples, int rows, int n, double turns, double step)


cdef class Mix(Task):
    """samples = matrix @ samples, in place."""

    cdef const float complex[:, ::1] matrix
    cdef float complex[:, ::1] samples

    def __cinit__(self, const float complex[:, ::1] matrix, float complex[:, ::1] samples):
        if not 1 <= samples.shape[0] == matrix.shape[0] == matrix.shape[1] <= MOST_ANTENNAS:
            raise ValueError(f"expected a square matrix for the samples' 1 to {MOST_ANTENNAS} antennas")
        self.matrix, self.samples = matrix, samples

    cdef void run(self) noexcept nogil:
        mix_antennas(&self.matrix[0, 0], self.matrix.shape[0], &self.samples[0, 0], self.samples.shape[1])


def rotate(float complex[:, ::1] samples, double turns, double turns_per_sample):
    """Multiplies sample i by exp(2 pi j (turns + i turns_per_sample)), in place."""
    with nogil:
        rotate_samples(&samples[0, 0], samples.shape[0], samples.shape[1], turns, turns_per_sample)
