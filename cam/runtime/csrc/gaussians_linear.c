/* Gaussians with tied variances and means on a uniform grid. Of the three parts of a squared
 * distance, one is the frame's, one the Gaussian's, and one a dot product with the means' codes. */
#include "dots.h"
#if CAM_WITH_LINEAR

/* An offset from the grid's low end, times the squared scale. Each factor is under 2^15. */
static inline int32_t pull_q8(const cam_gaussians *self, uint32_t d, int32_t offset_q10) {
    int32_t scale_q10 = cam_level(&self->scale_q10.levels, d);
    return cam_round_shift(offset_q10 * (scale_q10 * scale_q10 >> 7), 15);
}

void cam_linear_prepare(const cam_gaussians *self, const int16_t *x_q10, int32_t *work) {
    int16_t *pulls_q8 = (int16_t *)(work + 1);
    int64_t squares_q18 = 0;
    for (uint32_t d = 0; d < self->size; d++) {
        int32_t offset_q10 = x_q10[d] - self->mean_q10.levels.low;
        int32_t own_q8 = pull_q8(self, d, offset_q10);
        pulls_q8[cam_pull_place(self, d)] = (int16_t)own_q8;
        squares_q18 += own_q8 * offset_q10;
    }
    work[0] = (int32_t)cam_round_shift64(squares_q18, 14);
}

/* At most 255 products of a pull and an 8-bit code: under 2^31. */
static int32_t dot_q8(const cam_gaussians *self, uint32_t gaussian, const int16_t *pulls_q8) {
    const cam_codes codes = self->mean_q10.levels.codes;
    int32_t sum_q8 = 0;
    for (uint32_t d = 0, first = gaussian * self->size; d < self->size; d++)
        sum_q8 += pulls_q8[d] * (int32_t)cam_code(&codes, first + d);
    return sum_q8;
}

void cam_linear_densities(const cam_gaussians *self, const int32_t *work, uint32_t first,
                          uint32_t count, int32_t least_q4, int32_t *densities_q4) {
    (void)least_q4;
    if (cam_has_sixes(self)) cam_dots_of_sixes(self, work + 1, first, count, densities_q4);
    for (uint32_t i = 0; !cam_has_sixes(self) && i < count; i++)
        densities_q4[i] = dot_q8(self, first + i, (const int16_t *)(work + 1));
    const cam_gaussians own = *self;
    const int32_t frame[] = {work[0]};
    for (uint32_t i = 0; i < count; i++)
        densities_q4[i] = cam_linear_density_q4(&own, frame, first + i, densities_q4[i]);
}

CAM_COLD void cam_linear_refresh(cam_gaussians *self) {
    for (uint32_t gaussian = 0, index = 0; self->peak_q4 && gaussian < self->count; gaussian++) {
        int32_t peak_q16 = 0;
        int64_t squares_q18 = 0;
        for (uint32_t d = 0; d < self->size; d++) {
            const cam_levels *means = &self->mean_q10.levels;
            int32_t offset_q10 = (int32_t)cam_code(&means->codes, index++) * means->step;
            peak_q16 += cam_log_peak_q16(cam_level(&self->scale_q10.levels, d));
            squares_q18 += pull_q8(self, d, offset_q10) * offset_q10;
        }
        self->peak_q4[gaussian] =
            cam_round_shift(peak_q16, 12) - (int32_t)cam_round_shift64(squares_q18, 14);
    }
}

CAM_COLD void cam_linear_open(cam_gaussians *self, cam_reader *reader, cam_arena *arena) {
    (void)arena;
    cam_read_field(reader, 8, 0, 0); /* both grids are uniform */
    self->mean_q10.levels = cam_read_levels(reader, (uint32_t)self->count * self->size,
                                            -CAM_VALUE_LIMIT_Q10, CAM_VALUE_LIMIT_Q10);
    cam_read_field(reader, 8, 0, 0);
    self->scale_q10.levels = cam_read_levels(reader, self->size, 1, 2047);
    cam_require(reader, self->tied && self->mean_q10.levels.codes.bits <= CAM_TABLE_BITS);
    self->work = (self->size + 3u) / 2;
    cam_linear_refresh(self);
}

#endif
