/* The weighted sum for one path, from lines of type FROM, in arithmetic of type REAL, to outputs of type TO.
 *
 * A block of sums stays in registers while all the lines are added to it.
 * Compilers do not find this form by themselves, so it is spelt out with their vector types.
 * On the plain path a "vector" is one number.
 */

#define TYPED(name) PASTE(PASTE(name, FROM), TO)
#define OWN(name) PASTE(TYPED(name), PATH)
#define Vector OWN(Vector)
#define FromVector OWN(FromVector)
#define ToVector OWN(ToVector)

#if VECTOR_BYTES
#define LANES ((ptrdiff_t)(VECTOR_BYTES / sizeof(REAL)))
#define UNALIGNED(type) __attribute__((vector_size(LANES * sizeof(type)), aligned(sizeof(type)), may_alias))
#define CONVERT(value, type) __builtin_convertvector(value, type)
#define LANE(vector, lane) (vector)[lane]
typedef REAL Vector __attribute__((vector_size(VECTOR_BYTES)));
#else
#define LANES ((ptrdiff_t)1)
#define UNALIGNED(type)
#define CONVERT(value, type) ((type)(value))
#define LANE(vector, lane) (vector)
typedef REAL Vector;
#endif
typedef FROM FromVector UNALIGNED(FROM);
typedef TO ToVector UNALIGNED(TO);

/* A lone row needs so many vectors to hide the latency of the additions. */
#define ROW_WIDTH 8

/* Makes the sums in blocks of `rows` by `width` vectors. Both are constants, so that the loops over them unroll. */
TARGET INLINE int OWN(sum_blocks)(const WeightedSum *sum, const int rows, const int width)
{
    const Vector zero = {0};
    const REAL scale = (REAL)sum->scale;
    const ptrdiff_t last = sum->length - width * LANES;
    ToVector probe = {0}; /* zero times every output, which is NaN unless all are finite */

    for (ptrdiff_t next = 0; next < sum->length; next += width * LANES) {
        const ptrdiff_t start = next < last ? next : last; /* the last block overlaps the one before */
        const ptrdiff_t offset = sum->offset + start * (ptrdiff_t)sizeof(FROM);
        const REAL *weights = (const REAL *)sum->weights;
        Vector totals[BAND][ROW_WIDTH];

        UNROLL for (int row = 0; row < rows; row++)
            UNROLL for (int column = 0; column < width; column++)
                totals[row][column] = zero + (REAL)sum->bias[row];

        for (ptrdiff_t k = 0; k < sum->count; k++) {
            const FromVector *line = (const FromVector *)(sum->lines[k] + offset);
            Vector values[ROW_WIDTH];
            UNROLL for (int column = 0; column < width; column++)
                values[column] = CONVERT(line[column], Vector);
            UNROLL for (int row = 0; row < rows; row++)
                UNROLL for (int column = 0; column < width; column++)
                    totals[row][column] += weights[k * sum->pitch + row] * values[column];
        }

        ToVector block_probe = {0};
        UNROLL for (int row = 0; row < rows; row++) {
            ToVector *out = (ToVector *)((TO *)(sum->out[row] + sum->out_offset) + start);
            UNROLL for (int column = 0; column < width; column++) {
                const ToVector result = CONVERT(totals[row][column] * scale, ToVector);
                out[column] = result;
                block_probe += result * (TO)0;
            }
        }
        probe += block_probe;
    }

    int finite = 1;
    for (int lane = 0; lane < LANES; lane++)
        finite &= LANE(probe, lane) == 0;
    return finite;
}

/* Takes the widest block that fits in a line. */
TARGET static int OWN(sum)(const WeightedSum *shared)
{
    const WeightedSum sum = *shared; /* a copy, which the compiler knows that no output overwrites */
    const ptrdiff_t vectors = sum.length / LANES;
#if VECTOR_BYTES
    if (vectors == 0)
        return PASTE(TYPED(sum), plain)(shared);
#endif
    if (sum.rows == BAND)
        return vectors >= BAND_WIDTH ? OWN(sum_blocks)(&sum, BAND, BAND_WIDTH) : OWN(sum_blocks)(&sum, BAND, 1);
    if (vectors >= ROW_WIDTH)
        return OWN(sum_blocks)(&sum, 1, ROW_WIDTH);
    return vectors >= ROW_WIDTH / 2 ? OWN(sum_blocks)(&sum, 1, ROW_WIDTH / 2) : OWN(sum_blocks)(&sum, 1, 1);
}

#undef TYPED
#undef OWN
#undef Vector
#undef FromVector
#undef ToVector
#undef LANES
#undef UNALIGNED
#undef CONVERT
#undef LANE
#undef ROW_WIDTH
#undef FROM
#undef REAL
#undef TO
