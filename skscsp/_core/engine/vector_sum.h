/* The arguments of the vector loop, which vector.h compiles. */
#ifndef SKSCSP_VECTOR_SUM_H
#define SKSCSP_VECTOR_SUM_H

#include <stddef.h>

/* So many sums can be made at once from the same lines. Each load then serves them all. */
#define BAND 4

/* out[row][i] = scale * (bias[row] + the sum over k of weights[k * pitch + row] * lines[k][i])
 *
 * The weights and the arithmetic are float if both lines and outputs are float, else double.
 * No output may overlap a line.
 */
typedef struct {
    const char **lines;
    ptrdiff_t count;      /* of lines */
    int shifted;          /* whether line k is the first one, k pixels on; only with one row */
    ptrdiff_t length;     /* of each line, in pixels */
    ptrdiff_t offset;     /* in bytes, added to each line */
    const char *weights;
    ptrdiff_t pitch;      /* BAND if there are several rows */
    int banded;           /* whether row r has no weight on the first r lines, nor on the last BAND - 1 - r */
    int rows;             /* 1 or BAND */
    char *out[BAND];
    ptrdiff_t out_offset; /* in bytes, added to each output */
    double bias[BAND];
    double scale;         /* only with one row */
    int from_double;      /* whether the lines are double */
    int to_double;        /* whether the outputs are double */
} WeightedSum;

#endif
