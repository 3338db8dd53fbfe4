/* pyFFTW's .pxd includes this header, which its wheels do not ship. The kernels reach FFTW only through pyFFTW's
 * function pointers, so the one type that those name is enough, and no FFTW need be installed. */
#pragma once

typedef struct {
    int n, is, os;
} fftw_iodim;
