/* Gaussians with tied variances and means on a uniform grid. Of the three parts of a squared
 * distance, one is the frame's, one the Gaussian's, and one a dot product with the means' codes. */
#include "kernels/dots.h"
#include "kernels/scores.h"
#include "scoring/codebook.h"
#if CAM_WITH_LINEAR

enum { MAX_SCALE_Q10 = 2047 };

/* A pull is an offset from the grid's low end, times the squared scale. Both are under 2^15. */
CAM_COLD void libcam_linear_prepare(const cam_gaussians *self, const int16_t *x_q10,
                                    int32_t *work) {
    const int16_t *gain_q13 = self->gain_q13;
    int16_t *pulls_q8 = (int16_t *)(work + 1);
    int32_t low_q10 = self->mean_q10.levels.low;
    int64_t squares_q18 = 1 << 13;
    for (const int16_t *end = x_q10 + self->size; x_q10 != end;) {
        int32_t offset_q10 = *x_q10++ - low_q10;
        int32_t pull_q8 = cam_round_shift(offset_q10 * *gain_q13++, 15);
        *pulls_q8++ = (int16_t)pull_q8;
        squares_q18 += (int64_t)pull_q8 * offset_q10;
    }
    work[0] = (int32_t)(squares_q18 >> 14);
    if (!CAM_PULLS_ARE_SWAPPED) return;
    for (int16_t *four = (int16_t *)(work + 1); four < pulls_q8; four += 4) {
        int16_t second = four[1];
        four[1] = four[2];
        four[2] = second;
    }
}

/* At most 255 products of a pull and an 8-bit code: under 2^31. */
void libcam_linear_densities(const cam_gaussians *self, const int32_t *work, uint32_t first,
                             uint32_t count, int32_t least_q4, int32_t *densities_q4) {
    const cam_codes codes = self->mean_q10.levels.codes;
    const int16_t *pulls_q8 = (const int16_t *)(work + 1);
    uint32_t size = self->size, index = first * size;
    (void)least_q4;
    if (!CAM_WITH_LINEAR_ANY || cam_has_sixes(self, count)) {
        libcam_dots_of_sixes(codes.bytes + index / 4 * 3, count, pulls_q8, size, densities_q4);
#if CAM_WITH_LINEAR_ANY
    } else if (codes.bits == 8 && size % 8 == 0 && count >= CAM_DOTS_LEAST_ROWS) {
        libcam_dots_of_bytes(codes.bytes + index, count, pulls_q8, size, densities_q4);
    } else {
        for (int32_t *dot_q8 = densities_q4; dot_q8 != densities_q4 + count; dot_q8++) {
            int32_t sum_q8 = 0;
            for (uint32_t d = 0; d < size; d++)
                sum_q8 += pulls_q8[cam_pull_place(d)] * (int32_t)cam_code(&codes, index++);
            *dot_q8 = sum_q8;
        }
#endif
    }
    const int32_t *peak_q4 = self->peak_q4 + first;
    int32_t step_q10 = self->mean_q10.levels.step, frame_q4 = work[0];
    if (!CAM_WITH_LINEAR_ANY || step_q10 <= CAM_MAX_USUAL_STEP_Q10)
        cam_densities_of_dots(densities_q4, peak_q4, count, step_q10, frame_q4);
    else
        cam_plain_densities_of_dots(densities_q4, peak_q4, count, step_q10, frame_q4);
}

CAM_COLD void libcam_linear_refresh(cam_gaussians *self) {
    const cam_levels *means = &self->mean_q10.levels;
    for (uint32_t gaussian = 0, index = 0; gaussian < self->count; gaussian++) {
        int64_t squares_q18 = 1 << 13;
        for (uint32_t d = 0; d < self->size; d++) {
            int32_t offset_q10 = (int32_t)libcam_code_slowly(&means->codes, index++) * means->step;
            squares_q18 +=
                (int64_t)cam_round_shift(offset_q10 * self->gain_q13[d], 15) * offset_q10;
        }
        self->peak_q4[gaussian] = self->tied_peak_q4 - (int32_t)(squares_q18 >> 14);
    }
}

CAM_COLD void libcam_linear_open(cam_gaussians *self, cam_reader *reader, cam_arena *arena) {
    libcam_read_field(reader, 8, 0, 0); /* both grids are uniform */
    self->mean_q10.levels = libcam_read_levels(reader, (uint32_t)self->count * self->size,
                                               -CAM_VALUE_LIMIT_Q10, CAM_VALUE_LIMIT_Q10);
    libcam_read_field(reader, 8, 0, 0);
    self->scale_q10.levels = libcam_read_levels(reader, self->size, 1, MAX_SCALE_Q10);
    cam_require(reader, self->tied && self->mean_q10.levels.codes.bits <= CAM_TABLE_BITS);
    self->work = 1 + (self->size + 3u) / 4 * 2;
    self->gain_q13 = CAM_TAKE(arena, self->size, int16_t);
    if (!self->gain_q13) return;
    int32_t peak_q16 = 0;
    for (uint32_t d = 0; d < self->size; d++) {
        int32_t scale_q10 = libcam_level_slowly(&self->scale_q10.levels, d);
        self->gain_q13[d] = (int16_t)(scale_q10 * scale_q10 >> 7);
        peak_q16 += cam_log_peak_q16(scale_q10);
    }
    self->tied_peak_q4 = cam_round_shift(peak_q16, 12);
    libcam_linear_refresh(self);
}

#endif
