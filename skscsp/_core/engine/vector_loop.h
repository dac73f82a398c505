/* The weighted sum for one path, from lines of type FROM, in arithmetic of type REAL, to outputs of type TO.
 *
 * A block of sums stays in registers while all the lines are added to it.
 * Compilers do not find this form by themselves, so it is spelt out with their vector types.
 * On the plain path a "vector" is one number.
 */

#define TYPED(name) PASTE(PASTE(name, FROM), TO)
#define OWN(name) PASTE(TYPED(name), PATH)
#define Vector OWN(Vector)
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
typedef TO ToVector UNALIGNED(TO);

/* A lone row needs so many vectors to hide the latency of the additions. */
#define ROW_WIDTH 8
/* So many taps can share the loads from a shifted line before the registers run out. */
#define MAX_DEPTH 3

typedef Vector OWN(Block)[BAND][ROW_WIDTH];

/* In these functions `rows`, `width` and `depth` are constants, so that the loops over them unroll. */

TARGET INLINE Vector OWN(load)(const FROM *pixels)
{
#if VECTOR_BYTES
    Vector values; /* lane by lane, from which compilers make a single instruction, whatever the types */
    UNROLL for (int lane = 0; lane < LANES; lane++)
        values[lane] = pixels[lane];
    return values;
#else
    return *pixels;
#endif
}

/* Adds one line to some rows of a block. Each load serves them all. */
TARGET INLINE void OWN(add_line)(
    const FROM *line, const REAL *weights, OWN(Block) totals, Range rows, int width)
{
    Vector values[ROW_WIDTH];
    IN_REGISTER(line);
    UNROLL for (int column = 0; column < width; column++)
        values[column] = OWN(load)(line + column * LANES);
    UNROLL for (ptrdiff_t row = rows.first; row < rows.stop; row++)
        UNROLL for (int column = 0; column < width; column++)
            totals[row][column] += weights[row] * values[column];
}

/* Adds lines that may lie anywhere. */
TARGET INLINE void OWN(add_lines)(const WeightedSum *sum, ptrdiff_t start, OWN(Block) totals, int rows, int width)
{
    const ptrdiff_t offset = sum->offset + start * (ptrdiff_t)sizeof(FROM);
    const ptrdiff_t pitch = rows > 1 ? BAND : sum->pitch;
    const int corners = rows > 1 && sum->banded;
    const char **line = sum->lines, **stop = line + sum->count - (corners ? rows - 1 : 0);
    const REAL *weights = (const REAL *)sum->weights;

    if (corners)
        UNROLL for (int row = 1; row < rows; row++, line++, weights += pitch)
            OWN(add_line)((const FROM *)(*line + offset), weights, totals, (Range){0, row}, width);
    UNROLL_TWICE for (; line < stop; line++, weights += pitch)
        OWN(add_line)((const FROM *)(*line + offset), weights, totals, (Range){0, rows}, width);
    if (corners)
        UNROLL for (int row = 1; row < rows; row++, line++, weights += pitch)
            OWN(add_line)((const FROM *)(*line + offset), weights, totals, (Range){row, rows}, width);
}

/* Adds some taps of a shifted line, each with the next `depth - 1` that lie whole vectors on.
 * Those read the same vectors, one column later. Such loads are unaligned and slow, so sharing them pays.
 */
TARGET INLINE void OWN(add_taps)(
    const WeightedSum *sum, const FROM *line, Range taps, Vector *totals, int width, int depth)
{
    for (ptrdiff_t tap = taps.first; tap < taps.stop; tap++) {
        const REAL *weight = (const REAL *)sum->weights + tap * sum->pitch;
        const FROM *pixels = line + tap;
        IN_REGISTER(pixels);
        UNROLL for (int column = 0; column < width + depth - 1; column++) {
            Vector values = OWN(load)(pixels + column * LANES);
            if (depth > 1)
                IN_VECTOR_REGISTER(values);
            UNROLL for (int deep = 0; deep < depth; deep++)
                if (0 <= column - deep && column - deep < width)
                    totals[column - deep] += weight[deep * LANES * sum->pitch] * values;
        }
    }
}

/* Adds all the shifts of one line. */
TARGET INLINE void OWN(add_shifts)(const WeightedSum *sum, ptrdiff_t start, Vector *totals, int width)
{
    const FROM *line = (const FROM *)(sum->lines[0] + sum->offset) + start;
    for (ptrdiff_t first = 0; first < sum->count; first += MAX_DEPTH * LANES) {
        Range taps = {first, first};
        UNROLL for (int depth = MAX_DEPTH; depth > 0; depth--) {
            taps.stop = MAX(taps.first, MIN(first + LANES, sum->count - (depth - 1) * LANES));
            OWN(add_taps)(sum, line, taps, totals, width, depth);
            taps.first = taps.stop;
        }
    }
}

/* Makes the sums in blocks of `rows` by `width` vectors. */
TARGET INLINE int OWN(sum_blocks)(const WeightedSum *sum, int rows, int width)
{
    const Vector zero = {0};
    ToVector probe = {0}; /* zero times every output, which is NaN unless all are finite */

    for (ptrdiff_t next = 0; next < sum->length; next += width * LANES) {
        const ptrdiff_t start = MIN(next, sum->length - width * LANES); /* the last block overlaps the one before */
        OWN(Block) totals;
        UNROLL for (int row = 0; row < rows; row++)
            UNROLL for (int column = 0; column < width; column++)
                totals[row][column] = zero + (REAL)sum->bias[row];

        if (rows == 1 && sum->shifted)
            OWN(add_shifts)(sum, start, totals[0], width);
        else
            OWN(add_lines)(sum, start, totals, rows, width);

        ToVector block_probe = {0};
        UNROLL for (int row = 0; row < rows; row++) {
            ToVector *out = (ToVector *)((TO *)(sum->out[row] + sum->out_offset) + start);
            UNROLL for (int column = 0; column < width; column++) {
                const Vector total = rows == 1 ? totals[row][column] * (REAL)sum->scale : totals[row][column];
                out[column] = CONVERT(total, ToVector);
                block_probe += out[column] * (TO)0;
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
#undef ToVector
#undef LANES
#undef UNALIGNED
#undef CONVERT
#undef LANE
#undef ROW_WIDTH
#undef MAX_DEPTH
#undef FROM
#undef REAL
#undef TO
