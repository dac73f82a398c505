/* One path: the loop for each pair of types, and the function that picks among them.
 * vector.h includes this once per path, with PATH, TARGET, VECTOR_BYTES and BAND_WIDTH defined.
 */

#define FROM float
#define REAL float
#define TO float
#include "vector_loop.h"

#define FROM float
#define REAL double
#define TO double
#include "vector_loop.h"

#define FROM double
#define REAL double
#define TO float
#include "vector_loop.h"

#define FROM double
#define REAL double
#define TO double
#include "vector_loop.h"

static int PASTE(sum, PATH)(const WeightedSum *sum)
{
    if (sum->from_double)
        return sum->to_double ? PASTE(sum_double_double, PATH)(sum) : PASTE(sum_double_float, PATH)(sum);
    return sum->to_double ? PASTE(sum_float_double, PATH)(sum) : PASTE(sum_float_float, PATH)(sum);
}

#undef PATH
#undef TARGET
#undef VECTOR_BYTES
#undef BAND_WIDTH
