#include "avx2.h"
#ifdef CAM_HAS_AVX2

#define PADDING_COST_Q4 ((int32_t)1 << 29) /* gives a padding weight no share of any sum */

/* Rows of `width` values end in zeros. Each state's weights are padded to a multiple of 8. */
typedef struct {
    int16_t *gaussians;  /* (gaussian, 2, width): means, then scales */
    int16_t *transforms; /* (state, group, 2, width): beta, then 1 / alpha */
    uint32_t *starts;    /* of each state's weights, and their end */
    int32_t *gaussian;   /* of each weight; for shared densities, each Gaussian's own after them */
    int32_t *frame;      /* where in `moved_q10` each weight finds its frame */
    int32_t *offset_q4;  /* each weight's term when the distance is 0 */
    int32_t *distance_q4, *terms_q4; /* scratch */
    int16_t *moved_q10;              /* scratch */
    uint32_t width;
} tables;

/* Of eight Gaussians, each from its own frame. Padding has a scale of 0, and so adds nothing. */
CAM_AVX2_INLINE __m256i distances_q4(const tables *own, uint32_t width, const int16_t *frames_q10,
                                     uint32_t first) {
    __m256i sums[8];
    for (uint32_t i = 0; i < 8; i++) {
        const int16_t *row = own->gaussians + (uint32_t)own->gaussian[first + i] * 2 * width;
        const int16_t *x_q10 = frames_q10 + own->frame[first + i];
        sums[i] = all(0);
        for (uint32_t d = 0; d < width; d += 16) {
            __m256i offset = _mm256_sub_epi16(load(x_q10 + d), load(row + d));
            __m256i z = _mm256_abs_epi16(_mm256_mulhrs_epi16(offset, load(row + width + d)));
            z = _mm256_min_epi16(z, _mm256_set1_epi16(CAM_DEVIATION_LIMIT_Q5));
            sums[i] = add(sums[i], _mm256_madd_epi16(z, z));
        }
    }
    return round_shift(sum_each(sums), 6);
}

CAM_AVX2_INLINE void move_frame(const tables *own, uint32_t width, uint32_t state, uint32_t groups,
                                const int16_t *x_q10) {
    const int16_t *row = own->transforms + state * groups * 2 * width;
    __m256i one = _mm256_set1_epi16(1), half = _mm256_set1_epi16(2048);
    for (uint32_t group = 0; group < groups; group++, row += 2 * width) {
        for (uint32_t d = 0; d < width; d += 16) {
            __m256i x = _mm256_sub_epi16(load(x_q10 + d), load(row + d));
            __m256i factor = load(row + width + d);
            __m256i low = _mm256_madd_epi16(_mm256_unpacklo_epi16(x, one),
                                            _mm256_unpacklo_epi16(factor, half));
            __m256i high = _mm256_madd_epi16(_mm256_unpackhi_epi16(x, one),
                                             _mm256_unpackhi_epi16(factor, half));
            x = _mm256_packs_epi32(shift_down(low, 12), shift_down(high, 12));
            x = _mm256_min_epi16(x, _mm256_set1_epi16(CAM_VALUE_LIMIT_Q10));
            x = _mm256_max_epi16(x, _mm256_set1_epi16(-CAM_VALUE_LIMIT_Q10));
            store(own->moved_q10 + group * width + d, x);
        }
    }
}

CAM_AVX2_INLINE int32_t log_sum_q4(const int32_t *terms_q4, uint32_t count, __m256i best_q4) {
    __m256i near = load_unsigned(cam_share_q15), far = load_unsigned(cam_share_q15 + 8);
    __m256i total_q15 = all(0);
    best_q4 = max_lanes(best_q4);
    for (uint32_t i = 0; i < count; i += 8) {
        __m256i below_q4 = subtract(best_q4, load(terms_q4 + i));
        __m256i share = _mm256_blendv_epi8(_mm256_permutevar8x32_epi32(near, below_q4),
                                           _mm256_permutevar8x32_epi32(far, below_q4),
                                           shift_down(_mm256_slli_epi32(below_q4, 28), 31));
        total_q15 = add(total_q15, _mm256_srlv_epi32(share, shift_down(below_q4, 4)));
    }
    return cam_log_sum_q4(first_lane(best_q4), (uint32_t)first_lane(sum_lanes(total_q15)));
}

CAM_AVX2_INLINE __m256i pick(const int32_t *values, const int32_t *at) {
    return _mm256_setr_epi32(values[at[0]], values[at[1]], values[at[2]], values[at[3]],
                             values[at[4]], values[at[5]], values[at[6]], values[at[7]]);
}

CAM_AVX2_INLINE void score_rows(const cam_scorer *self, uint32_t width, const int16_t *x_q10,
                                const bool *needed, int32_t *scores_q4) {
    const tables *own = self->score_tables;
    uint32_t groups = self->transforms.groups;
    for (uint32_t i = 0; !groups && i < self->gaussians; i += 8)
        store(own->distance_q4 + i, distances_q4(own, width, x_q10, own->starts[self->states] + i));
    for (uint32_t state = 0; state < self->states; state++) {
        if (!needed[state]) continue;
        uint32_t first = own->starts[state], count = own->starts[state + 1] - first;
        __m256i best_q4 = all(INT32_MIN);
        move_frame(own, width, state, groups, x_q10);
        for (uint32_t i = 0; i < count; i += 8) {
            __m256i distance_q4 = groups ? distances_q4(own, width, own->moved_q10, first + i)
                                         : pick(own->distance_q4, own->gaussian + first + i);
            __m256i term_q4 = subtract(load(own->offset_q4 + first + i), distance_q4);
            store(own->terms_q4 + i, term_q4);
            best_q4 = _mm256_max_epi32(best_q4, term_q4);
        }
        scores_q4[state] = log_sum_q4(own->terms_q4, count, best_q4);
    }
}

/* The usual widths get loops of their own, which the compiler unrolls. */
CAM_AVX2 static void score(const cam_scorer *self, const int16_t *x_q10, const bool *needed,
                           int32_t *work, int32_t *scores_q4) {
    uint32_t width = ((const tables *)self->score_tables)->width;
    (void)work;
    switch (width) {
    case 16: score_rows(self, 16, x_q10, needed, scores_q4); break;
    case 32: score_rows(self, 32, x_q10, needed, scores_q4); break;
    case 48: score_rows(self, 48, x_q10, needed, scores_q4); break;
    default: score_rows(self, width, x_q10, needed, scores_q4);
    }
}

static void unpack_rows(const cam_scorer *self, tables *own) {
    const cam_transforms *ult = &self->transforms;
    uint32_t size = self->size, width = own->width;
    for (uint32_t i = 0; i < self->gaussians * size; i++) {
        int16_t *mean = own->gaussians + i / size * 2 * width + i % size;
        mean[0] = (int16_t)cam_level(&self->mean_q10, i);
        mean[width] = (int16_t)cam_factor(&self->scale_q10, self->tied ? i % size : i);
    }
    for (uint32_t i = 0; i < self->states * size * ult->groups; i++) {
        int16_t *beta = own->transforms + i / size * 2 * width + i % size;
        beta[0] = (int16_t)cam_level(&ult->beta_q10, i);
        beta[width] = (int16_t)(ult->log_gain_q4 ? cam_factor(&ult->inverse_alpha_q12, i) : 4096);
    }
}

static void unpack_weights(const cam_scorer *self, tables *own) {
    const cam_transforms *ult = &self->transforms;
    uint32_t place = 0;
    for (uint32_t state = 0, first = 0, count; state < self->states; state++, first += count) {
        count = (uint32_t)cam_level(&self->counts, state);
        for (uint32_t i = 0; i < count; i++, place++) {
            uint32_t gaussian = cam_gaussian_of(self, first, i);
            uint32_t group = ult->groups ? cam_code(&ult->group, gaussian) : 0;
            own->gaussian[place] = (int32_t)gaussian;
            own->frame[place] = (int32_t)(group * own->width);
            own->offset_q4[place] = self->peak_q4[gaussian] - cam_level(&self->cost_q4, first + i);
            if (ult->log_gain_q4)
                own->offset_q4[place] += ult->log_gain_q4[state * ult->groups + group];
        }
        while (place % 8) own->offset_q4[place++] = -PADDING_COST_Q4;
        own->starts[state + 1] = place;
    }
    for (int32_t gaussian = 0; gaussian < self->gaussians; gaussian++)
        own->gaussian[place++] = gaussian;
}

void cam_avx2_scorer(cam_scorer *self, cam_arena *arena) {
    uint32_t width = round_up(self->size, 16), groups = self->transforms.groups;
    uint32_t gaussians = round_up(self->gaussians, 8), weights = self->weights + 7u * self->states;
    tables own = {.width = width}, *kept = CAM_TAKE(arena, 1, tables);
    own.gaussians = CAM_TAKE_VECTORS(arena, gaussians * 2 * width, int16_t);
    own.transforms = CAM_TAKE_VECTORS(arena, self->states * groups * 2 * width, int16_t);
    own.starts = CAM_TAKE(arena, self->states + 1u, uint32_t);
    own.gaussian = CAM_TAKE_VECTORS(arena, weights + gaussians, int32_t);
    own.frame = CAM_TAKE_VECTORS(arena, weights + gaussians, int32_t);
    own.offset_q4 = CAM_TAKE_VECTORS(arena, weights, int32_t);
    own.distance_q4 = CAM_TAKE_VECTORS(arena, gaussians, int32_t);
    own.terms_q4 = CAM_TAKE_VECTORS(arena, round_up(self->most_weights, 8), int32_t);
    own.moved_q10 = CAM_TAKE_VECTORS(arena, groups * width, int16_t);
    if (!kept) return;
    unpack_rows(self, &own);
    unpack_weights(self, &own);
    *kept = own;
    self->score = score;
    self->score_tables = kept;
}

#endif
