/* The window's table, and the mel filter bank (Davis and Mermelstein, 1980). */
#include "kernels/spectrum.h"

#include "kernels/bands.h"

void libcam_log_mel(const cam_spectrum *self, const int16_t *frame, int32_t least_q10,
                    int32_t *work, int32_t *log_mel_q10) {
    int gain_bits;
    if (CAM_WITH_VECTORS && self->transform) {
        gain_bits = self->transform(self, frame, (cam_complex *)work);
    } else {
        gain_bits = libcam_window_frame(self, frame, (cam_complex *)work);
        libcam_finish_fft((cam_complex *)work, self->bins_log2);
    }
    /* A power of 1 is 2^unit_bits after the frame's gain, the FFT's and the Q12 weights. */
    int unit_bits = 2 * (gain_bits + 2 - cam_points_log2(self->bins_log2) / 2) + 12;
    const uint8_t *length = self->lengths;
    const uint16_t *drop_q12 = self->drop_q12;
    const cam_complex *bin = (cam_complex *)work + self->first_bin;
    uint32_t unit = (uint32_t)1 << unit_bits;
    uint64_t risen_q12 = unit;
    /* The first slope ends no band, so what it gives goes before the first. */
    for (int32_t *end = log_mel_q10 + 1 + self->bands; log_mel_q10 != end;) {
        cam_slope_power sums = cam_sum_slope(&bin, &drop_q12, *length++, risen_q12);
        uint64_t band_q12 = sums.falling_q12;
        /* What does not fall into this band rises into the next. */
        risen_q12 += (sums.total << 12) + unit - band_q12;
        int32_t log_q10 = cam_round_shift(cam_log2_wide_q16(band_q12) - unit_bits * 65536, 6);
        *log_mel_q10++ = cam_max(log_q10, least_q10);
    }
}

/* In bands, by long division in 32 bits: both mel values are under 2^19. */
static int32_t position_of(const cam_spectrum *self, int32_t mel_q16) {
    int32_t scaled = mel_q16 * (self->bands + 1);
    int32_t whole = scaled / self->mel_range_q16, rest = scaled % self->mel_range_q16;
    return whole * 4096 + rest * 4096 / self->mel_range_q16;
}

/* A slope runs from one band's centre to the next, and there is one more of them than of bands. */
CAM_COLD static void place_filters(cam_spectrum *self) {
    uint16_t *drop_q12 = self->drop_q12;
    for (uint32_t bin = 1; bin < self->bins; bin++) {
        uint32_t scaled_hz = CAM_MEL_CORNER_HZ * 2u * self->bins + bin * self->sample_rate;
        int32_t mel_q16 =
            libcam_log2_q16(scaled_hz) - (self->bins_log2 + 1) * 65536 - self->low_mel_q16;
        if (mel_q16 < 0) continue;
        if (mel_q16 >= self->mel_range_q16) break;
        if (drop_q12 == self->drop_q12) self->first_bin = (uint16_t)bin;
        int32_t position_q12 = position_of(self, mel_q16);
        *drop_q12 = (uint16_t)(4096 - (position_q12 & 4095));
        if (self->lengths[position_q12 >> 12]++)
            drop_q12[-1] = (uint16_t)(drop_q12[-1] - *drop_q12);
        drop_q12++;
    }
}

CAM_COLD void libcam_spectrum_open(cam_spectrum *self, int32_t low_hz, int32_t high_hz,
                                   cam_arena *arena) {
    int half_window = self->window / 2 + 2;
    self->bins_log2 = (uint8_t)(cam_bit_length(self->window - 1u) - 1);
    self->bins = (uint16_t)(1 << self->bins_log2);
    if (CAM_WITH_OTHER_WINDOWS) self->inverse_window_q24 = ((int32_t)1 << 24) / self->window;
    /* The mel scale is log2(700 + f), but for an offset and a factor that cancel. */
    self->low_mel_q16 = libcam_log2_q16((uint32_t)(CAM_MEL_CORNER_HZ + low_hz));
    self->mel_range_q16 =
        libcam_log2_q16((uint32_t)(CAM_MEL_CORNER_HZ + high_hz)) - self->low_mel_q16;
    self->hann_q15 = CAM_TAKE(arena, half_window, int16_t);
    self->drop_q12 = CAM_TAKE(arena, self->bins, uint16_t);
    self->lengths = CAM_TAKE(arena, self->bands + 1, uint8_t);
    if (!arena->base) return;
    for (int n = 0; n < half_window; n++) {
        int32_t dip_q27 = (1 << 27) - libcam_cosine_q27(2 * n, self->window - 1);
        self->hann_q15[n] = (int16_t)CAM_SATURATE(cam_round_shift(dip_q27, 13), 16);
    }
    place_filters(self);
}
