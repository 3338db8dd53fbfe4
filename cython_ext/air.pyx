"""Antenna mixing and frequency shifts, on samples (antennas, n)."""


cdef extern from "air.h" nogil:
    void mix_antennas(const void *matrix, int outputs, int inputs, const void *samples, void *out, int n)
    void rotate_samples(void *samples, int rows, int n, double turns, double step)


def mix(const float complex[:, ::1] matrix, const float complex[:, ::1] samples, float complex[:, ::1] out):
    """out = matrix @ samples, with no thread pool behind it. `out` must be another array."""
    if samples.shape[0] != matrix.shape[1] or out.shape[0] != matrix.shape[0] or out.shape[1] != samples.shape[1]:
        raise ValueError("the matrix does not fit the samples and the output")
    with nogil:
        mix_antennas(&matrix[0, 0], matrix.shape[0], matrix.shape[1], &samples[0, 0], &out[0, 0], samples.shape[1])


def rotate(float complex[:, ::1] samples, double turns, double turns_per_sample):
    """Multiplies sample i by exp(2 pi j (turns + i turns_per_sample)), in place."""
    with nogil:
        rotate_samples(&samples[0, 0], samples.shape[0], samples.shape[1], turns, turns_per_sample)
