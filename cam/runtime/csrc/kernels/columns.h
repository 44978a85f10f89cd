/* A pointwise layer whose weights are stored by column: all of one input's 4-bit weights stand
 * together, each plus 8, eight to a word.
 *
 * A third of such a layer's inputs are 0, and the rest take few values. So a zero's column is never
 * read, and the columns of inputs of one magnitude are added up before they are multiplied by it:
 *
 *     3 a - 3 b + 3 c + 5 d  =  3 (a - b + c) + 5 d
 *
 * Adding takes eight weights at once, in the byte lanes of two words. Multiplying takes two at
 * once, in 16-bit lanes. portable/columns.c sorts the inputs into a list of steps, and then goes
 * through that list for each block of 24 outputs. */
#ifndef CAM_COLUMNS_H
#define CAM_COLUMNS_H

#include "kernels/layers.h"

enum {
    CAM_BLOCK_WORDS = 3, /* of a column; a Cortex-M has registers for no more */
    CAM_BLOCK_OUTPUTS = 8 * CAM_BLOCK_WORDS,
    CAM_MOST_IN_A_GROUP = 16, /* columns; 16 codes of at most 15 fit a byte */
    CAM_MOST_MAGNITUDE = 4095 /* of a list's inputs, summed; 8 times this fits 16 signed bits */
};

/* A group is one START, any ADDs, any SUBTRACTs, and a MULTIPLY. A STOP follows the last group.
 * To SUBTRACT is to add 15 less each code, so that no lane borrows from its neighbour.
 * The numbers are also the places of each action's code in thumb1/ and thumb2/. */
enum { CAM_START = 0, CAM_ADD = 48, CAM_SUBTRACT = 96, CAM_MULTIPLY = 144, CAM_STOP = 304 };

typedef struct {
    int32_t
        value; /* a column's place in bytes from the columns' end, or the factor of a MULTIPLY */
    uint32_t action; /* plus libcam_action_base() */
} cam_step;

/* The inputs that are still to be listed. portable/columns.c explains their chains. */
typedef struct {
    cam_half16 *above, *below; /* the first links of the inputs of this magnitude, by their sign */
    int32_t magnitude;
    uint32_t descent; /* of `below`, in bytes for each magnitude; 0 if no input is negative */
    const uint8_t *links;
    int32_t link_bytes; /* the factor from a link to its column's place */
    int32_t excess; /* what the codes of the latest list add to each sum, beyond their weights */
    uint32_t left;  /* inputs other than zeros */
} cam_sorter;

/* Lists as many groups as one pass can take. A code is 8 + w, and a subtracted one is 7 - w. */
void libcam_list_groups(cam_sorter *, cam_step *steps, const cam_step *last_start);

/* The sums s0 to s7 of one word's outputs. All four may wrap round. */
typedef struct {
    uint32_t whole;     /* s0 + 16 s1 + 256 s2 + ... */
    uint32_t odd;       /* s1 + 2^8 s3 + 2^16 s5 + 2^24 s7 */
    uint32_t even_high; /* s2 + 2^16 s6 */
    uint32_t odd_high;  /* s3 + 2^16 s7 */
} cam_lanes;

/* Parts them into s0 and s4, s1 and s5, s2 and s6, s3 and s7, each pair as two signed halves.
 * The low halves were raised by 2^15. */
CAM_INLINE cam_lanes cam_part_lanes(cam_lanes mixed) {
    const uint32_t raise = 0x8000;
    return (cam_lanes){(mixed.whole - (mixed.odd << 4) - (mixed.even_high << 8)) ^ raise,
                       (mixed.odd - (mixed.odd_high << 8)) ^ raise, mixed.even_high ^ raise,
                       mixed.odd_high ^ raise};
}

/* Goes through the steps for one block of outputs, whose words lie at `block` plus a place. */
void libcam_take_steps(const cam_step *, const uint8_t *block, cam_lanes *lanes);

/* 0, but a port may make each action the address of its code. */
uint32_t libcam_action_base(void);

/* What turns a layer's sums into its outputs. */
typedef struct {
    const uint8_t *gains;
    const int8_t *biases;
    uint8_t *out;
    int32_t bias_unit, offset, shift;
} cam_activation;

/* As libcam_activate, for sums that are still in their lanes. */
void libcam_activate_lanes(const cam_activation *, const cam_lanes *lanes, uint32_t words);

/* The room for steps. A list that outgrows it is taken in several parts. */
static inline uint32_t cam_most_steps(const cam_layer *layer) {
    return layer->inputs + 3u * CAM_MOST_IN_A_GROUP;
}

/* The last place at which a full group, its MULTIPLY and a STOP still fit. */
static inline uint32_t cam_last_start(const cam_layer *layer) {
    return cam_most_steps(layer) - CAM_MOST_IN_A_GROUP - 2;
}

static inline uint32_t cam_whole_blocks(uint32_t outputs) {
    return (outputs + CAM_BLOCK_OUTPUTS - 1) / CAM_BLOCK_OUTPUTS * CAM_BLOCK_OUTPUTS;
}

/* The 32-bit values of scratch: the sums, the steps, and 16-bit links for inputs and for bytes. */
static inline uint32_t cam_column_work(const cam_layer *layer) {
    return cam_whole_blocks(layer->outputs) + 2 * cam_most_steps(layer) + layer->inputs / 2u + 130;
}

/* It may read 12 bytes past the last column, where the gains and the biases lie. */
void libcam_column_dense(const cam_layer *, const cam_operands *);

#endif
