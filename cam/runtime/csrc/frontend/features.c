/* Framing, differences and running normalisation. */
#include "frontend/frontend.h"

#include <string.h>

#include "kernels/rows.h"

enum { LOG_MEL, MFCC, PLP };
enum { MAX_BANDS = 80, SLOPE_ROWS = 5, SLOPE_REACH = 2 };
#define MEAN_LIMIT_Q10 (((int32_t)1 << 23) - 1)

CAM_HELPER bool is_cepstral(const cam_frontend *self) {
    return (CAM_WITH_MFCC || CAM_WITH_PLP) && self->kind != LOG_MEL;
}

CAM_HELPER bool has_deltas(const cam_frontend *self) { return CAM_WITH_DELTAS && self->deltas; }

/* offset * gain, clipped to 16 bits. Offsets are under 2^25 and gains at most 2^30, so the top word
 * is under 2^23. Where the product would not fit 32 bits, 128 times that word clips as it would. */
CAM_HELPER int32_t standardise(int32_t offset_q10, int32_t gain_q20) {
    int64_t scaled_q30 = (int64_t)offset_q10 * gain_q20;
    int32_t top = (int32_t)(scaled_q30 >> 32);
    bool fits = top >= -1024 && top < 1024;
    return CAM_SATURATE(fits ? (int32_t)(scaled_q30 >> 20) : top * 128, 16);
}

/* Standardised values are held within 2^15, so their squares and running means fit 2^30.
 * Digital silence would drag the mean down, so an empty band counts as the training mean. */
CAM_APART static void normalise(const cam_frontend *self, const int32_t *x_q10, int16_t *out_q10) {
    bool are_bands = !is_cepstral(self) && !has_deltas(self);
    int32_t rate_q16 = self->rate_q16, *square_q20 = self->running_square_q20;
    for (cam_statistics *own = self->statistics, *end = own + self->size; own != end; own++) {
        int32_t raw_q10 = *x_q10++, value_q10 = standardise(raw_q10 - own->mean_q10, own->gain_q20);
        int32_t fed_q10 = raw_q10 || !are_bands ? value_q10 : 0, mean_q20 = own->running_mean_q20;
        own->running_mean_q20 = mean_q20 =
            cam_multiply_high_add(fed_q10 * 1024 - mean_q20, rate_q16, mean_q20);
        int32_t mean_q10 = mean_q20 >> 10, centred_q10 = value_q10 - mean_q10;
        if (CAM_WITH_RUNNING_VARIANCE && square_q20) {
            *square_q20 += cam_multiply_high(fed_q10 * fed_q10 - *square_q20, rate_q16);
            int32_t variance_q20 =
                cam_max(*square_q20++ - mean_q10 * mean_q10, CAM_VARIANCE_FLOOR_Q20);
            int32_t gain_q12 =
                libcam_exp2(22 * 65536 - (libcam_log2_q16((uint32_t)variance_q20) >> 1));
            centred_q10 = cam_round_shift(centred_q10 * gain_q12, 12);
        }
        *out_q10++ = (int16_t)CAM_SATURATE(centred_q10, CAM_FEATURE_BITS);
    }
}

/* Takes `row`, and replaces it with the row of two frames ago followed by ten times the slope of
 * its last `statics` values. Static values are under 2^19, and each slope gains at most 6. */
static bool push_slope(cam_slope *slope, int width, int statics, int32_t *row) {
    int32_t *rows = slope->rows;
    size_t row_bytes = sizeof *row * (size_t)width;
    memmove(rows, rows + width, (SLOPE_ROWS - 1) * row_bytes);
    for (int i = slope->held ? SLOPE_ROWS - 1 : 0; i < SLOPE_ROWS; i++)
        memcpy(rows + i * width, row, row_bytes);
    if (slope->held < SLOPE_REACH) {
        slope->held++;
        return false;
    }
    memcpy(row, rows + SLOPE_REACH * width, row_bytes);
    for (int i = width - statics; i < width; i++)
        row[i + statics] =
            2 * (rows[4 * width + i] - rows[i]) + rows[3 * width + i] - rows[width + i];
    return true;
}

/* Passes `row` through the slopes from `order` on, and normalises what comes out. */
static bool complete(cam_frontend *self, int order, int32_t *row, int16_t *features_q10) {
    for (; has_deltas(self) && order < 2; order++)
        if (!push_slope(self->slopes + order, (order + 1) * self->statics, self->statics, row))
            return false;
    normalise(self, row, features_q10);
    return true;
}

size_t libcam_frontend_fill(cam_frontend *self, const int16_t *samples, size_t count) {
    size_t room = (size_t)(self->spectrum.window - self->filled);
    size_t taken = count < room ? count : room;
    cam_copy_samples(self->samples + self->filled, samples, (uint32_t)taken);
    self->filled = (uint16_t)(self->filled + taken);
    return taken;
}

CAM_COLD CAM_APART void libcam_frontend_skip(cam_frontend *self) {
    self->filled = (uint16_t)(self->filled - self->step);
    /* In pieces that do not overlap. */
    for (int16_t *to = self->samples, *end = to + self->filled; to < end; to += self->step)
        cam_copy_samples(to, to + self->step, (uint32_t)cam_min(self->step, (int32_t)(end - to)));
}

bool libcam_frontend_step(cam_frontend *self, int32_t *work, int16_t *features_q10) {
    if (self->filled < self->spectrum.window) return false;
    int bands = self->spectrum.bands;
    int32_t *log_mel_q10 = work + 1, *row = log_mel_q10 + bands;
    libcam_log_mel(&self->spectrum, self->samples, self->least_log_mel_q10, row, work);
    libcam_frontend_skip(self);
    if (CAM_WITH_MFCC && self->kind == MFCC)
        libcam_mfcc(&self->cepstra, bands, log_mel_q10, row);
    else if (CAM_WITH_PLP && self->kind == PLP)
        libcam_plp(&self->cepstra, bands, log_mel_q10, row);
    else
        row = log_mel_q10;
    return complete(self, 0, row, features_q10);
}

bool libcam_frontend_flush(cam_frontend *self, int32_t *work, int16_t *features_q10) {
    for (int order = 0; CAM_WITH_DELTAS && order < 2; order++) {
        cam_slope *slope = self->slopes + order;
        size_t width = (size_t)(order + 1) * self->statics;
        while (slope->held && slope->flushed < SLOPE_REACH) {
            slope->flushed++;
            memcpy(work, slope->rows + (SLOPE_ROWS - 1) * width, width * sizeof *work);
            if (complete(self, order, work, features_q10)) return true;
        }
    }
    return false;
}

void libcam_frontend_reset(cam_frontend *self) {
    self->filled = self->least_log_mel_q10 = 0;
    libcam_frontend_restart(self);
}

CAM_APART void libcam_frontend_restart(cam_frontend *self) {
    for (int order = 0; has_deltas(self) && order < 2; order++)
        self->slopes[order].held = self->slopes[order].flushed = 0;
    for (int i = 0; i < self->size; i++) {
        self->statistics[i].running_mean_q20 = 0;
        if (CAM_WITH_RUNNING_VARIANCE && self->running_square_q20)
            self->running_square_q20[i] = (int32_t)1 << 20;
    }
}

CAM_COLD static void open_statistics(cam_frontend *self, cam_reader *reader, cam_arena *arena) {
    cam_levels mean_q10 = libcam_read_levels(reader, self->size, -MEAN_LIMIT_Q10, MEAN_LIMIT_Q10);
    cam_levels log_gain_q10 = libcam_read_levels(reader, self->size, 0, 30 * 1024);
    self->statistics = CAM_TAKE(arena, self->size, cam_statistics);
    for (uint32_t i = 0; arena->base && i < self->size; i++) {
        self->statistics[i].mean_q10 = libcam_level_slowly(&mean_q10, i);
        self->statistics[i].gain_q20 = libcam_exp2(libcam_level_slowly(&log_gain_q10, i) * 64);
    }
}

CAM_COLD void libcam_frontend_open(cam_frontend *self, cam_reader *reader, cam_arena *arena) {
    enum {
        KIND,
        DELTAS,
        VARIANCE,
        SAMPLE_RATE,
        WINDOW,
        STEP,
        BANDS,
        LOW_HZ,
        HIGH_HZ,
        DECAY,
        FIELDS
    };
    static const cam_field fields[FIELDS] = {
        {2, LOG_MEL, PLP},
        {1, 0, 1},
        {1, 0, 1},
        {16, 0, 0xFFFF},
        {10, CAM_MIN_WINDOW, CAM_MAX_WINDOW},
        {10, 1, CAM_MAX_WINDOW},
        {7, 1, MAX_BANDS},
        {15, 0, 0x7FFF},
        {15, 0, 0x7FFF},
        {15, 0, 0x7FFF},
    };
    uint16_t own[FIELDS];
    libcam_read_fields(reader, fields, own, FIELDS);
    cam_require(reader, own[SAMPLE_RATE] >= 1000 && own[STEP] <= own[WINDOW] &&
                            own[LOW_HZ] + 100 <= own[HIGH_HZ] &&
                            own[HIGH_HZ] <= own[SAMPLE_RATE] / 2);
    cam_uses(reader, arena, CAM_WITH_MFCC, own[KIND] & MFCC);
    cam_uses(reader, arena, CAM_WITH_PLP, own[KIND] & PLP);
    cam_uses(reader, arena, CAM_WITH_DELTAS, own[DELTAS]);
    cam_uses(reader, arena, CAM_WITH_RUNNING_VARIANCE, own[VARIANCE]);
    if (!reader->failed) {
        cam_uses(reader, arena, CAM_WITH_ANY_WINDOW, own[WINDOW] <= 128 || own[WINDOW] > 256);
        cam_uses(reader, arena, CAM_WITH_OTHER_WINDOWS, own[WINDOW] % 256);
    }
    if (CAM_WITH_MFCC || CAM_WITH_PLP) self->kind = (uint8_t)own[KIND];
    if (CAM_WITH_DELTAS) self->deltas = own[DELTAS];
    cam_require(reader, !is_cepstral(self) || own[BANDS] >= CAM_CEPSTRA);
    if (reader->failed) return;

    cam_spectrum *spectrum = &self->spectrum;
    spectrum->sample_rate = own[SAMPLE_RATE], spectrum->window = own[WINDOW];
    spectrum->bands = (uint8_t)own[BANDS];
    self->step = own[STEP], self->rate_q16 = (int16_t)own[DECAY];
    self->statics = is_cepstral(self) ? CAM_CEPSTRA : spectrum->bands;
    self->size = (uint16_t)(self->statics * (has_deltas(self) ? 3 : 1));

    open_statistics(self, reader, arena);
    if (CAM_WITH_RUNNING_VARIANCE && own[VARIANCE])
        self->running_square_q20 = CAM_TAKE(arena, self->size, int32_t);
    self->samples = CAM_TAKE(arena, spectrum->window, int16_t);
    libcam_spectrum_open(spectrum, own[LOW_HZ], own[HIGH_HZ], arena);
    if (CAM_WITH_MFCC && self->kind == MFCC) libcam_mfcc_open(&self->cepstra, spectrum, arena);
    if (CAM_WITH_PLP && self->kind == PLP) libcam_plp_open(&self->cepstra, spectrum, arena);
    for (int order = 0; has_deltas(self) && order < 2; order++)
        self->slopes[order].rows =
            CAM_TAKE(arena, SLOPE_ROWS * (order + 1) * self->statics, int32_t);
}
