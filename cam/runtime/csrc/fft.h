/* The spectrum of a real signal, in place. Magnitudes that begin within 2^23 stay within 2^28. */
#ifndef CAM_FFT_H
#define CAM_FFT_H

#include "blob.h"
#include "fixed.h"

typedef struct {
    int32_t re, im;
} cam_complex;

/* Stages of radix 2 make transforms of this many points, and stages of radix 4 do the rest. */
static inline int cam_radix_4_span(int points_log2) { return points_log2 % 2 ? 8 : 16; }

/* Takes even samples as real parts and odd ones as imaginary, in bit-reversed order, for 32 to 256
 * points. Gives bins 1 and up, but for their signs, halved 2 + points_log2 / 2 times. */
void cam_real_fft(cam_complex *x, int points_log2);

#endif
