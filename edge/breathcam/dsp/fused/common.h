/* What the parts of the kernel share. */

#include <math.h>
#include <stdint.h>
#include <string.h>

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define FOR_EACH_PROCESSOR __attribute__((target_clones("avx2", "default")))
#else
#define FOR_EACH_PROCESSOR
#endif
#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "The kernel is for little-endian processors"
#endif
#define INLINE static inline __attribute__((always_inline))

/* The widest picture, since rows are kept on the stack. The others are as in pyramid.py. */
enum { WIDEST = 4096, WIDEST_UNCROPPED = WIDEST + 32 };
enum { PIXEL_BITS = 16, LARGEST_STEP = 4 << PIXEL_BITS, RATIO_BITS = 26 };

typedef struct {
    const uint8_t *pixels;
    Py_ssize_t stride;
    int rows, columns, tile;
} Picture;

INLINE int mirrored(int i, int count) { return i < 0 ? -i : i >= count ? 2 * count - 2 - i : i; }

/* Asks for the rows that are read a little later. A new frame is not in the cache yet. */
INLINE void prefetch_rows(const Picture *picture, int y, int count)
{
    enum { AHEAD = 8, CACHE_LINE_BYTES = 64 };
    for (int row = y + AHEAD; row < y + AHEAD + count && row < picture->rows * picture->tile; row++)
        for (int x = 0; x < picture->columns * picture->tile; x += CACHE_LINE_BYTES)
            __builtin_prefetch(picture->pixels + row * picture->stride + x);
}

/* Two pixels as one number, which a vector parts far more cheaply than it shuffles bytes. */
INLINE uint16_t pair(const uint8_t *row, int x)
{
    uint16_t both;
    memcpy(&both, row + 2 * x, sizeof both);
    return both;
}

INLINE int64_t larger(int64_t a, int64_t b) { return a > b ? a : b; }

INLINE int64_t within(int64_t value, int64_t limit) { return value > limit ? limit : larger(value, -limit); }

/* Python's //, for a divisor above 0. */
INLINE int64_t floored(int64_t above, int64_t below) { return above / below - (above % below < 0); }

INLINE int64_t chance_step(int64_t residual, int64_t texture, double scale)
{
    const double unit = scale * ((int64_t)1 << (2 * PIXEL_BITS - RATIO_BITS));
    const double spread = sqrt((residual << RATIO_BITS) / texture * unit);
    return spread < LARGEST_STEP ? (int64_t)spread : LARGEST_STEP;
}
