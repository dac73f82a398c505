/* The loops that look at every pixel of a level, and flag the few that may have a curve point.
 *
 * Differences are taken in double precision, and all else in single: flagged pixels are examined anew.
 * The compiler vectorises these loops. On x86 it does so a second time for AVX2, which is chosen at run time.
 */
#ifndef SKSCSP_SCREENS_H
#define SKSCSP_SCREENS_H

#include <math.h>
#include <stddef.h>

#if defined(__GNUC__) && defined(__x86_64__)
#define SCREEN(name, parameters, arguments)                                                 \
    static inline __attribute__((always_inline)) void name##_body parameters;               \
    static inline __attribute__((target("avx2"))) void name##_avx2 parameters               \
    {                                                                                       \
        name##_body arguments;                                                              \
    }                                                                                       \
    static inline void name parameters                                                      \
    {                                                                                       \
        if (__builtin_cpu_supports("avx2"))                                                 \
            name##_avx2 arguments;                                                          \
        else                                                                                \
            name##_body arguments;                                                          \
    }                                                                                       \
    static inline __attribute__((always_inline)) void name##_body parameters
#else
#define SCREEN(name, parameters, arguments) static inline void name parameters
#endif

typedef struct {
    ptrdiff_t width;
    ptrdiff_t stride[3];
    double gain;        /* turns a difference into a strength */
    float per_pitch[3]; /* 1 over the size of a pixel */
    /* For ridges: */
    float blob, saddle; /* the range of the curvature along one, over that across it */
    float slope;        /* the most slope along it, over that curvature */
    float near;         /* the furthest that its crest may be, in pixels */
} Screen;

/* Adds one channel's squared gradient to `squares`, and how much more of it lies down than across to `lean`. */
SCREEN(add_squares,
       (const Screen *screen, const double *__restrict at, float *__restrict squares, float *__restrict lean),
       (screen, at, squares, lean))
{
    const ptrdiff_t down = screen->stride[0], width = screen->width + 2;
    const double gain = screen->gain;
    const float y = screen->per_pitch[0], x = screen->per_pitch[1];
    for (ptrdiff_t i = 0; i < width; i++) {
        const float r = (float)((at[i + down] - at[i - down]) * gain), c = (float)((at[i + 1] - at[i - 1]) * gain);
        squares[i] += r * y * r * y + c * x * c * x;
        lean[i] += r * r - c * c;
    }
}

/* Flags the maxima across an edge. `squares` holds three rows, and `floors` is squared too. */
SCREEN(flag_edges,
       (const Screen *screen, const float *const *squares, const float *__restrict lean, const float *__restrict floors,
        unsigned char *__restrict flags),
       (screen, squares, lean, floors, flags))
{
    const float tie = 1 - 1e-5f; /* so that rounding loses neither of two equal pixels */
    const float *above = squares[0], *here = squares[1], *below = squares[2];
    const ptrdiff_t width = screen->width;
    for (ptrdiff_t i = 0; i < width; i++) {
        const float vertical = above[i] > below[i] ? above[i] : below[i];
        const float horizontal = here[i - 1] > here[i + 1] ? here[i - 1] : here[i + 1];
        flags[i] = (here[i] > floors[i]) & (here[i] >= tie * (lean[i] > 0 ? vertical : horizontal));
    }
}

/* Flags the pixels of a 2-D image that look like a ridge, with its crest near. */
SCREEN(flag_lines,
       (const Screen *screen, const double *__restrict at, const float *__restrict floors,
        unsigned char *__restrict flags),
       (screen, at, floors, flags))
{
    const Screen s = *screen;
    const ptrdiff_t down = s.stride[0];
    const float y = s.per_pitch[0], x = s.per_pitch[1];
    for (ptrdiff_t i = 0; i < s.width; i++) {
        const double *up = at + i - down, *own = at + i, *low = at + i + down;
        const float rr = (float)((2 * own[0] - up[0] - low[0]) * s.gain) * (y * y);
        const float cc = (float)((2 * own[0] - own[-1] - own[1]) * s.gain) * (x * x);
        const float rc = (float)((low[-1] - low[1] + (up[1] - up[-1])) * s.gain) * (y * x / 4);
        const float r = (float)((low[0] - up[0]) * s.gain) * (y / 2);
        const float c = (float)((own[1] - own[-1]) * s.gain) * (x / 2);
        const float mean = (rr + cc) / 2, half = (rr - cc) / 2, spread = sqrtf(half * half + rc * rc);
        const float steep = mean + spread, flat = mean - spread;
        /* Each of these is a square, times twice the spread. In that form no eigenvector is needed. */
        const float normal_r = spread + half, normal_c = spread - half;
        const float across = normal_r * r * r + 2 * rc * r * c + normal_c * c * c;
        const float along = 2 * spread * (r * r + c * c) - across;
        const float per_row = normal_r / (y * y), per_column = normal_c / (x * x);
        const float per_pixel = per_row > per_column ? per_row : per_column;
        flags[i] = (steep > floors[i]) & (flat < s.blob * steep) & (flat > s.saddle * steep) &
                   (across <= s.near * s.near * per_pixel * steep * steep) &
                   (along <= s.slope * s.slope * 2 * spread * steep * steep);
    }
}

/* Flags the voxels that may lie in a tube. */
SCREEN(flag_tubes,
       (const Screen *screen, const double *__restrict at, const float *__restrict floors,
        unsigned char *__restrict flags),
       (screen, at, floors, flags))
{
    const Screen s = *screen;
    const ptrdiff_t deep = s.stride[0], down = s.stride[1];
    const float z = s.per_pitch[0], y = s.per_pitch[1], x = s.per_pitch[2];
    const float near = s.near * s.near * (1 / (z * z) + 1 / (y * y) + 1 / (x * x));
    for (ptrdiff_t i = 0; i < s.width; i++) {
        const double *o = at + i;
        const float pp = (float)((2 * o[0] - o[-deep] - o[deep]) * s.gain) * (z * z);
        const float rr = (float)((2 * o[0] - o[-down] - o[down]) * s.gain) * (y * y);
        const float cc = (float)((2 * o[0] - o[-1] - o[1]) * s.gain) * (x * x);
        const float p = (float)((o[deep] - o[-deep]) * s.gain) * (z / 2);
        const float r = (float)((o[down] - o[-down]) * s.gain) * (y / 2);
        const float c = (float)((o[1] - o[-1]) * s.gain) * (x / 2);
        /* The tubeness does not exceed this. */
        const float bound = (pp + rr + cc) / (2 + s.saddle);
        flags[i] = (bound > floors[i]) & (p * p + r * r + c * c <= (near + s.slope * s.slope) * bound * bound);
    }
}

#endif
