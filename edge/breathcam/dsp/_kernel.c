/* The passes over the pixels of level_sums.py and rows.py, fused. Those files are the definition: the integers are the
 * same. Plain loops over rows, for the compiler to vectorise. Nothing is allocated, and the GIL is released. */

#define Py_LIMITED_API 0x030B0000
#include <Python.h>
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

/* The widest picture, since rows are kept on the stack; and the zeros after each row of a level. */
enum { WIDEST = 4096, PAD = 16, LONGEST_MEMORY = 3, ROWS = 16 };
enum { PHASE_X, PHASE_Y, RIGHT, BELOW, SHARED, OWN, RESIDUAL, LIGHT, SUMS };

typedef struct {
    const uint8_t *pixels;
    Py_ssize_t stride;
    int rows, columns, tile;
} Picture;

INLINE int mirrored(int i, int count) { return i < 0 ? -i : i >= count ? 2 * count - 2 - i : i; }

/* Two pixels as one number, which a vector parts far more cheaply than it shuffles bytes. */
INLINE uint16_t pair(const uint8_t *row, int x)
{
    uint16_t both;
    memcpy(&both, row + 2 * x, sizeof both);
    return both;
}

/* cv2.pyrDown of the picture times 32. */
INLINE void halve_picture(const Picture *picture, int16_t *half, int stride)
{
    const int height = picture->rows * picture->tile, width = picture->columns * picture->tile;
    uint16_t padded[2][WIDEST / 2 + 2 * PAD], *restrict even = padded[0] + PAD, *restrict odd = padded[1] + PAD;
    for (int y = 0; y < height / 2; y++) {
        const uint8_t *r[5];
        for (int k = 0; k < 5; k++) r[k] = picture->pixels + mirrored(2 * y + k - 2, height) * picture->stride;
        for (int x = 0; x < width / 2; x++) {
            const uint16_t a = pair(r[0], x), b = pair(r[1], x), c = pair(r[2], x), d = pair(r[3], x), e = pair(r[4], x);
            even[x] = (a & 255) + (e & 255) + 4 * ((b & 255) + (d & 255)) + 6 * (c & 255);
            odd[x] = (a >> 8) + (e >> 8) + 4 * ((b >> 8) + (d >> 8)) + 6 * (c >> 8);
        }
        even[-1] = even[1], odd[-1] = odd[0], even[width / 2] = even[width / 2 - 1];
        int16_t *restrict out = half + y * stride;
        for (int x = 0; x < width / 2; x++)
            out[x] = (uint16_t)(even[x - 1] + even[x + 1] + 4 * (odd[x - 1] + odd[x]) + 6 * even[x] + 4) >> 3;
    }
}

/* cv2.pyrDown. */
INLINE void halve_level(const int16_t *half, int stride, int height, int width, int16_t *quarter)
{
    int32_t padded[WIDEST / 2 + 4], *restrict line = padded + 2;
    for (int y = 0; y < height / 2; y++) {
        const int16_t *r[5];
        for (int k = 0; k < 5; k++) r[k] = half + mirrored(2 * y + k - 2, height) * stride;
        for (int x = 0; x < width; x++)
            line[x] = (uint16_t)(r[0][x] + r[4][x] + 6 * r[2][x]) + (uint16_t)(4 * (r[1][x] + r[3][x]));
        line[-2] = line[2], line[-1] = line[1], line[width] = line[width - 2], line[width + 1] = 0;
        int16_t *restrict out = quarter + y * (width / 2);
        for (int x = 0; x < width / 2; x++) {
            const int32_t *v = line + 2 * x;
            out[x] = (v[-2] + v[2] + 4 * (v[-1] + v[1]) + 6 * v[0] + 128) >> 8;
        }
    }
}

/* Takes cv2.pyrUp of the quarter from the half, which leaves the Laplacian level. */
INLINE void take_blur(const int16_t *quarter, int height, int width, int16_t *half, int stride)
{
    uint16_t padded[WIDEST / 4 + 2], *restrict line = padded + 1;
    for (int y = 0; y < 2 * height; y++) {
        const int16_t *at = quarter + y / 2 * width, *above = y > 1 ? at - width : at + width;
        const int16_t *below = y / 2 + 1 < height ? at + width : at;
        if (y % 2)
            for (int x = 0; x < width; x++) line[x] = 4 * (at[x] + below[x]);
        else
            for (int x = 0; x < width; x++) line[x] = above[x] + 6 * at[x] + below[x];
        line[-1] = line[1], line[width] = line[width - 1];
        int16_t *restrict out = half + y * stride;
        for (int x = 0; x < width; x++) {
            out[2 * x] -= (line[x - 1] + 6 * line[x] + line[x + 1] + 32) >> 6;
            out[2 * x + 1] -= (line[x] + line[x + 1] + 8) >> 4;
        }
    }
}

INLINE void sum_tiles(const int32_t *columns, int tiles, int side, int64_t *out)
{
    for (int tile = 0; tile < tiles; tile++) {
        int64_t sum = 0;
        for (int x = 0; x < side; x++) sum += columns[tile * side + x];
        out[tile] = sum;
    }
}

/* One row of tiles: the sums of products, and then the running mean's step. */
INLINE void sum_band(const int16_t *level, int16_t *means, int16_t *befores, int stride, int tiles, int side,
                     const int64_t *memory, int with_texture, int rounds_down, int64_t *sums, int count)
{
    const int width = tiles * side;
    int32_t columns[LIGHT][WIDEST / 2];
    int16_t rounding[WIDEST / 2], share[WIDEST / 2];
    for (int k = 0; k < LIGHT; k++) memset(columns[k], 0, width * sizeof(int32_t));
    for (int tile = 0; tile < tiles; tile++) {
        const int shift = memory[tile] & LONGEST_MEMORY;
        for (int x = tile * side; x < (tile + 1) * side; x++)
            rounding[x] = ((1 << shift) - rounds_down) >> 1, share[x] = 1 << (LONGEST_MEMORY - shift);
    }
    for (int y = 0; y < side; y++) {
        const int16_t *restrict p = level + y * stride;
        int16_t *restrict q = means + y * stride, *restrict before = befores + y * stride;
        for (int x = 0; x < width; x++) {
            columns[PHASE_X][x] += p[x + 1] * q[x] - p[x] * q[x + 1];
            columns[PHASE_Y][x] += p[x + stride] * q[x] - p[x] * q[x + stride];
        }
        if (with_texture)
            for (int x = 0; x < width; x++) {
                columns[RIGHT][x] += p[x] * q[x + 1], columns[BELOW][x] += p[x] * q[x + stride];
                columns[SHARED][x] += p[x] * q[x], columns[OWN][x] += p[x] * p[x];
            }
        if (y % 2 == 0)
            for (int x = 0; x < width; x++) {
                const int16_t change = p[x] - before[x];
                columns[RESIDUAL][x] += change * change, before[x] = p[x];
            }
        for (int x = 0; x < width; x++) q[x] += (int16_t)(p[x] - q[x] + rounding[x]) * share[x] >> LONGEST_MEMORY;
    }
    for (int k = 0; k < LIGHT; k++)
        if (with_texture || k < RIGHT || k == RESIDUAL) sum_tiles(columns[k], tiles, side, sums + k * count);
}

INLINE void sum_level(const Picture *picture, int side, int16_t *planes, int16_t *quarter, const int64_t *memory,
                      long frame, int with_texture, int64_t *sums)
{
    const int tiles = picture->columns, count = picture->rows * tiles, height = picture->rows * side;
    const int width = tiles * side, stride = width + PAD, plane = (height + 1) * stride;
    int16_t *level = planes, *mean = planes + plane, *before = planes + 2 * plane;
    halve_picture(picture, level, stride);
    halve_level(level, stride, height, width, quarter);
    take_blur(quarter, height / 2, width / 2, level, stride);
    for (int row = 0; row < picture->rows; row++) {
        int32_t light[WIDEST / 4];
        memset(light, 0, width / 2 * sizeof(int32_t));
        for (int y = row * side / 2; y < (row + 1) * side / 2; y++)
            for (int x = 0; x < width / 2; x++) light[x] += quarter[y * (width / 2) + x];
        sum_tiles(light, tiles, side / 2, sums + LIGHT * count + row * tiles);
        const int at = row * side * stride;
        if (frame > 1)
            sum_band(level + at, mean + at, before + at, stride, tiles, side, memory + row * tiles, with_texture,
                     frame % 2, sums + row * tiles, count);
    }
    if (frame == 1) {
        memcpy(mean, level, plane * sizeof(int16_t));
        memcpy(before, level, plane * sizeof(int16_t));
    }
}

FOR_EACH_PROCESSOR static void run_level(const Picture *picture, int16_t *planes, int16_t *quarter,
                                         const int64_t *memory, long frame, int with_texture, int64_t *sums)
{
    if (picture->tile == 32)
        sum_level(picture, 16, planes, quarter, memory, frame, with_texture, sums);
    else
        sum_level(picture, 8, planes, quarter, memory, frame, with_texture, sums);
}

/* The sums of each half row and each half column of the picture, shrunk by `scale`. */
INLINE void sum_rows(const Picture *picture, int scale, int32_t *restrict rows, int32_t *restrict columns)
{
    const int width = picture->columns * ROWS, halves_across = 2 * picture->columns, halves_down = 2 * picture->rows;
    for (int half = 0; half < halves_down; half++) {
        uint16_t small[WIDEST], down[WIDEST];
        memset(down, 0, width * sizeof(uint16_t));
        for (int y = half * ROWS / 2; y < (half + 1) * ROWS / 2; y++) {
            const uint8_t *a = picture->pixels + y * scale * picture->stride, *b = a + (scale - 1) * picture->stride;
            for (int x = 0; x < width; x++) {
                small[x] = scale == 1 ? a[x]
                                      : (pair(a, x) & 255) + (pair(a, x) >> 8) + (pair(b, x) & 255) + (pair(b, x) >> 8);
                down[x] += small[x];
            }
            for (int x = 0; x < halves_across; x++) {
                const uint16_t *v = small + x * ROWS / 2;
                rows[y * halves_across + x] = (uint16_t)(v[0] + v[1] + v[2] + v[3] + v[4] + v[5] + v[6] + v[7]);
            }
        }
        for (int x = 0; x < width; x++) columns[x * halves_down + half] = down[x];
    }
}

FOR_EACH_PROCESSOR static void run_rows(const Picture *picture, int32_t *rows, int32_t *columns)
{
    if (picture->tile == 2 * ROWS)
        sum_rows(picture, 2, rows, columns);
    else
        sum_rows(picture, 1, rows, columns);
}

FOR_EACH_PROCESSOR static void run_products(const int32_t *values, const int32_t *weights, Py_ssize_t bands, int width,
                                            int32_t *restrict out)
{
    for (Py_ssize_t band = 0; band < bands; band++, out += width) {
        memset(out, 0, width * sizeof(int32_t));
        for (int y = 0; y < ROWS; y++, values += width, weights += width)
            for (int x = 0; x < width; x++) out[x] += values[x] * weights[x];
    }
}

static PyObject *refuse(void)
{
    PyErr_SetString(PyExc_ValueError, "the arrays do not fit the picture, or it is not whole tiles of bytes in rows");
    return NULL;
}

/* On success the caller releases the view. */
static int take_picture(PyObject *array, int tile, Py_buffer *view, Picture *picture)
{
    if (PyObject_GetBuffer(array, view, PyBUF_STRIDES) < 0) return 0;
    if ((tile == 16 || tile == 32) && view->ndim == 2 && view->itemsize == 1 && view->strides[1] == 1) {
        const Py_ssize_t height = view->shape[0], width = view->shape[1];
        *picture = (Picture){view->buf, view->strides[0], height / tile, width / tile, tile};
        if (height && width && height <= WIDEST && width <= WIDEST && height % tile == 0 && width % tile == 0) return 1;
    }
    PyBuffer_Release(view);
    refuse();
    return 0;
}

static PyObject *finish(int fitted, Py_buffer *views, int count)
{
    while (count) PyBuffer_Release(&views[--count]);
    if (fitted) Py_RETURN_NONE;
    return PyErr_Occurred() ? NULL : refuse();
}

static PyObject *level_sums(PyObject *self, PyObject *args)
{
    PyObject *array;
    Py_buffer v[5];
    Picture picture;
    int tile, with_texture;
    long frame;
    if (!PyArg_ParseTuple(args, "Oiw*w*y*lpw*", &array, &tile, &v[0], &v[1], &v[2], &frame, &with_texture, &v[3]))
        return NULL;
    if (!take_picture(array, tile, &v[4], &picture)) return finish(0, v, 4);
    const Py_ssize_t height = v[4].shape[0] / 2, width = v[4].shape[1] / 2, count = picture.rows * picture.columns;
    const int fits = v[0].len == 3 * (height + 1) * (width + PAD) * 2 && v[1].len == height * width / 2 &&
                     v[2].len == count * 8 && v[3].len == SUMS * count * 8;
    if (fits) {
        Py_BEGIN_ALLOW_THREADS
        run_level(&picture, v[0].buf, v[1].buf, v[2].buf, frame, with_texture, v[3].buf);
        Py_END_ALLOW_THREADS
    }
    return finish(fits, v, 5);
}

static PyObject *row_sums(PyObject *self, PyObject *args)
{
    PyObject *array;
    Py_buffer v[3];
    Picture picture;
    int tile;
    if (!PyArg_ParseTuple(args, "Oiw*w*", &array, &tile, &v[0], &v[1])) return NULL;
    if (!take_picture(array, tile, &v[2], &picture)) return finish(0, v, 2);
    const int fits = v[0].len == picture.rows * picture.columns * 2 * ROWS * 4 && v[1].len == v[0].len;
    if (fits) {
        Py_BEGIN_ALLOW_THREADS
        run_rows(&picture, v[0].buf, v[1].buf);
        Py_END_ALLOW_THREADS
    }
    return finish(fits, v, 3);
}

static PyObject *row_products(PyObject *self, PyObject *args)
{
    Py_buffer v[3];
    int width;
    if (!PyArg_ParseTuple(args, "y*y*iw*", &v[0], &v[1], &width, &v[2])) return NULL;
    const int fits = width > 0 && width <= WIDEST && v[2].len % (4 * width) == 0 && v[0].len == ROWS * v[2].len &&
                     v[1].len == v[0].len;
    if (fits) run_products(v[0].buf, v[1].buf, v[2].len / (4 * width), width, v[2].buf);
    return finish(fits, v, 3);
}

static PyMethodDef methods[] = {
    {"level_sums", level_sums, METH_VARARGS, NULL},
    {"row_sums", row_sums, METH_VARARGS, NULL},
    {"row_products", row_products, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef module = {PyModuleDef_HEAD_INIT, .m_name = "_kernel", .m_methods = methods};

PyMODINIT_FUNC PyInit__kernel(void) { return PyModule_Create(&module); }
