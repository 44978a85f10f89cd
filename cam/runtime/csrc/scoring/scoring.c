/* Loading the scorer, and what its methods share. */
#include "scoring/scoring.h"

const uint16_t libcam_share_q15[16] = {
    32768, 31379, 30049, 28775, 27555, 26386, 25268, 24196,
    23171, 22188, 21248, 20347, 19484, 18658, 17867, 17110,
};

int32_t libcam_log_sum_q4(const int32_t *terms_q4, uint32_t count, int32_t best_q4) {
    uint32_t total_q15 = cam_sum_shares_q15(terms_q4, count, best_q4, libcam_share_q15);
    return cam_log_total_q4(best_q4, total_q15);
}

CAM_APART void libcam_start_run(const cam_weights *self, cam_row *row) {
    row->left = (uint32_t)libcam_level_slowly(&self->lengths, row->run);
    row->count = (uint32_t)libcam_level_slowly(&self->counts, row->run++);
}

enum { METHOD_BITS = 3, TIED = 4, QUANTISED_FEATURES = 8 }; /* the Gaussians' flags */
enum { HALF_RATE = 1, CLUSTERED = 2 };                      /* the weights' flags */

CAM_COLD static void open_gaussians(cam_gaussians *self, cam_reader *reader, cam_arena *arena) {
    self->count = (uint16_t)libcam_read_field(reader, 16, 1, 0xFFFF);
    uint32_t flags = libcam_read_field(reader, 8, 0, 15), method = flags & METHOD_BITS;
    self->method = (uint8_t)method;
    self->tied = flags & TIED;
    self->peak_q4 = CAM_TAKE(arena, self->count, int32_t);
    cam_uses(reader, arena, CAM_WITH_DIRECT, method == CAM_DIRECT);
    cam_uses(reader, arena, CAM_WITH_LINEAR, method == CAM_LINEAR);
    cam_uses(reader, arena, CAM_WITH_PAIRS, method == CAM_PAIRS);
    cam_uses(reader, arena, CAM_WITH_SUBSPACE, method == CAM_SUBSPACE);
    cam_uses(reader, arena, CAM_WITH_QUANTISED_FEATURES, flags & QUANTISED_FEATURES);
    if (CAM_WITH_QUANTISED_FEATURES && CAM_WITH_VALUES && flags & QUANTISED_FEATURES) {
        cam_values grid = libcam_read_values(reader, 0, false, arena);
        self->features_q10 = grid.table;
        self->feature_bits = (uint8_t)grid.levels.codes.bits;
        cam_require(reader, method != CAM_LINEAR);
    }
    if (CAM_WITH_DIRECT && method == CAM_DIRECT) libcam_direct_open(self, reader, arena);
    if (CAM_WITH_LINEAR && method == CAM_LINEAR) libcam_linear_open(self, reader, arena);
    if (CAM_WITH_PAIRS && method == CAM_PAIRS) libcam_pairs_open(self, reader, arena);
    if (CAM_WITH_SUBSPACE && method == CAM_SUBSPACE) libcam_subspace_open(self, reader, arena);
}

/* The sums stay under 2^32: a run is taken only while the rows are at most 65535. */
CAM_COLD static void read_rows(cam_weights *self, cam_reader *reader, uint32_t gaussians) {
    uint32_t rows = 0, listed = 0;
    self->runs = (uint16_t)libcam_read_field(reader, 16, 1, self->rows);
    self->lengths = libcam_read_levels(reader, self->runs, 1, self->rows);
    self->counts = libcam_read_levels(reader, self->runs, 1, (int32_t)gaussians);
    for (cam_row run = {0, 0, 0, 0, 0}; run.run < self->runs;) {
        libcam_start_run(self, &run);
        if ((rows += run.left) > self->rows) break;
        self->total += run.left * run.count;
        if (run.count < gaussians) listed += run.left * run.count;
        if (run.count > self->most) self->most = (uint16_t)run.count;
    }
    cam_require(reader, rows == self->rows);
    self->cost_q4 = libcam_read_levels(reader, self->total, 0, CAM_MAX_COST_Q4);
    if (CAM_WITH_OWNED && self->layout == CAM_OWNED)
        cam_require(reader, self->total == gaussians);
    else
        self->listed = libcam_read_codes(reader, listed, (uint32_t)cam_bit_length(gaussians - 1),
                                         gaussians - 1);
}

/* Gives whether only every second frame is scored. */
CAM_COLD static bool open_weights(cam_scorer *self, cam_reader *reader, cam_arena *arena) {
    cam_weights *weights = &self->weights;
    weights->rows = self->states = (uint16_t)libcam_read_field(reader, 16, 1, 0xFFFF);
    weights->layout = (uint8_t)libcam_read_field(reader, 2, CAM_LISTED, CAM_BEST);
    uint32_t flags = libcam_read_field(reader, 6, 0, 3);
    cam_uses(reader, arena, CAM_WITH_OWNED, weights->layout == CAM_OWNED);
    cam_uses(reader, arena, CAM_WITH_BEST, weights->layout == CAM_BEST);
    cam_uses(reader, arena, CAM_WITH_HALF_RATE, flags & HALF_RATE);
    cam_uses(reader, arena, CAM_WITH_CLUSTERS, flags & CLUSTERED);
    if (CAM_WITH_CLUSTERS && flags & CLUSTERED) libcam_clusters_open(self, reader);
    if (CAM_WITH_BEST && weights->layout == CAM_BEST) {
        libcam_best_open(self, reader, arena);
    } else if (CAM_WITH_SHARED || CAM_WITH_OWNED || CAM_WITH_ULT) {
        read_rows(weights, reader, self->gaussians.count);
        self->work += weights->most;
        if (CAM_WITH_OWNED && weights->layout == CAM_OWNED) self->mix = libcam_score_owned;
    } else {
        cam_uses(reader, arena, CAM_WITH_SHARED, true);
    }
    return flags & HALF_RATE;
}

CAM_COLD cam_status libcam_scorer_open(cam_scorer *self, const uint8_t *blob, uint32_t size,
                                       cam_arena *arena) {
    cam_reader reader;
    if (size > UINT8_MAX) return CAM_DAMAGED;
    self->gaussians.size = self->size = (uint8_t)size;
    libcam_find_section(blob, 'G', &reader);
    open_gaussians(&self->gaussians, &reader, arena);
    if (reader.failed) return CAM_DAMAGED;

    self->work = self->gaussians.work;
    libcam_find_section(blob, 'M', &reader);
    bool halved = open_weights(self, &reader, arena);
    if (reader.failed) return CAM_DAMAGED;

    bool moved = libcam_find_section(blob, 'U', &reader);
    reader.failed = false;
    cam_uses(&reader, arena, CAM_WITH_ULT, moved);
    if (CAM_WITH_ULT && moved) libcam_transforms_open(self, &reader, arena);
    cam_uses(&reader, arena, CAM_WITH_SHARED, !moved && !self->mix);
    cam_uses(&reader, arena, CAM_WITH_LINEAR_ANY,
             self->gaussians.method == CAM_LINEAR &&
                 (self->mix || !cam_has_sixes(&self->gaussians, self->gaussians.count)));
    if (CAM_WITH_SHARED && !self->mix) libcam_shared_open(self, &reader, arena);
    self->score = self->mix;
    if (CAM_WITH_CLUSTERS && self->clustered) self->score = libcam_score_clusters;
    if (CAM_WITH_HALF_RATE && halved) libcam_half_rate_open(self, arena);
    return reader.failed ? CAM_DAMAGED : CAM_OK;
}
