/* The one loop that every filter runs on: a weighted sum of lines of pixels.
 *
 * With the rows of an image as its lines, it filters down the columns.
 * With shifted pointers into one row, it filters along that row.
 *
 * The loop is compiled once for each instruction set, which we call a path.
 * No compiler flag is needed, and the choice among the paths is made at run time.
 */
#ifndef SKSCSP_VECTOR_H
#define SKSCSP_VECTOR_H

#include "vector_sum.h"

/* Returns whether all outputs are finite. */
typedef int (*SumFunction)(const WeightedSum *);

typedef struct {
    ptrdiff_t first, stop;
} Range;

#undef MIN
#undef MAX
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define PASTE_TOKENS(a, b) a##_##b
#define PASTE(a, b) PASTE_TOKENS(a, b)

#if defined(__GNUC__) && (defined(__clang__) || __GNUC__ >= 9)
#define HAS_VECTOR_TYPES 1
#define INLINE static inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 16")
#define UNROLL_TWICE _Pragma("GCC unroll 2")
/* Hides how a pointer was made. Its loads then need no index, which on x86 would cost an operation each. */
#define IN_REGISTER(pointer) __asm__("" : "+r"(pointer))
#else
#define HAS_VECTOR_TYPES 0
#define INLINE static inline
#define UNROLL
#define UNROLL_TWICE
#define IN_REGISTER(pointer)
#endif

#if HAS_VECTOR_TYPES && defined(__x86_64__)
#define HAS_AVX 1
/* Keeps a vector from being loaded anew for each use. */
#define IN_VECTOR_REGISTER(vector) __asm__("" : "+v"(vector))
#else
#define HAS_AVX 0
#define IN_VECTOR_REGISTER(vector) (void)0
#endif

/* BAND_WIDTH is the number of vectors per row of a band: as many as leave a few registers free. */

#define PATH plain
#define TARGET
#define VECTOR_BYTES 0
#define BAND_WIDTH 4
#include "vector_path.h"

#if HAS_VECTOR_TYPES
#define PATH baseline
#define TARGET
#define VECTOR_BYTES 16
#define BAND_WIDTH 2
#include "vector_path.h"
#endif

#if HAS_AVX
#define PATH avx2
#define TARGET __attribute__((target("avx2,fma")))
#define VECTOR_BYTES 32
#define BAND_WIDTH 3
#include "vector_path.h"

#define PATH avx512
#define TARGET __attribute__((target("avx512f,avx2,fma")))
#define VECTOR_BYTES 64
#define BAND_WIDTH 4
#include "vector_path.h"
#endif

typedef struct {
    const char *name;
    SumFunction sum;
} Path;

#define MAX_PATHS 4

/* Lists the paths that this CPU can run, the fastest last. Returns their number. */
static int list_paths(Path *paths)
{
    int count = 0;
    paths[count++] = (Path){"plain", sum_plain};
#if HAS_VECTOR_TYPES
    paths[count++] = (Path){"baseline", sum_baseline};
#endif
#if HAS_AVX
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        paths[count++] = (Path){"avx2", sum_avx2};
        if (__builtin_cpu_supports("avx512f"))
            paths[count++] = (Path){"avx512", sum_avx512};
    }
#endif
    return count;
}

#endif
