/* The measuring step, fused. The Python files that the parts name are the definition: the integers are the same.
 * Plain loops over rows, for the compiler to vectorise. Nothing is allocated, and passes over pixels release the GIL.
 * This file only checks that the arrays fit. */

#define Py_LIMITED_API 0x030B0000
#include <Python.h>

#include "fused/common.h"

#include "fused/level.h"
#include "fused/looks.h"
#include "fused/rows.h"
#include "fused/samples.h"
#include "fused/shake.h"

/* Goes up with every change that Python must know of. */
enum { INTERFACE = 2 };

static PyObject *refuse(void)
{
    PyErr_SetString(PyExc_ValueError, "the arrays do not fit the picture, or it is not whole tiles of bytes in rows");
    return NULL;
}

/* On success the caller releases the view. */
static int take_grey(PyObject *array, Py_buffer *view, Picture *picture)
{
    if (PyObject_GetBuffer(array, view, PyBUF_STRIDES) < 0) return 0;
    if (view->ndim == 2 && view->itemsize == 1 && view->strides[1] == 1) {
        const Py_ssize_t height = view->shape[0], width = view->shape[1];
        *picture = (Picture){view->buf, view->strides[0], height, width, 1};
        if (height && width && height <= WIDEST_UNCROPPED && width <= WIDEST_UNCROPPED) return 1;
    }
    PyBuffer_Release(view);
    refuse();
    return 0;
}

/* The same, of whole tiles. */
static int take_picture(PyObject *array, int tile, Py_buffer *view, Picture *picture)
{
    if (!take_grey(array, view, picture)) return 0;
    const int height = picture->rows, width = picture->columns;
    if ((tile == 16 || tile == 32) && height % tile == 0 && width % tile == 0 && larger(height, width) <= WIDEST) {
        picture->rows /= tile, picture->columns /= tile, picture->tile = tile;
        return 1;
    }
    PyBuffer_Release(view);
    refuse();
    return 0;
}

static void release(Py_buffer *views, int count)
{
    while (count) PyBuffer_Release(&views[--count]);
}

static PyObject *finish(int fitted, Py_buffer *views, int count)
{
    release(views, count);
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

static PyObject *tile_steps(PyObject *self, PyObject *args)
{
    Py_buffer v[2];
    int first, with_texture;
    long long flat;
    double chance_scale;
    if (!PyArg_ParseTuple(args, "y*w*ppLd", &v[0], &v[1], &first, &with_texture, &flat, &chance_scale)) return NULL;
    const int count = v[0].len / (SUMS * 8), fits = v[1].len == count * TILE_ROWS * 8;
    if (fits && with_texture) run_texture(v[0].buf, v[1].buf, count, first, flat);
    if (fits) run_steps(v[0].buf, v[1].buf, count, chance_scale);
    return finish(fits, v, 2);
}

static PyObject *row_steps(PyObject *self, PyObject *args)
{
    PyObject *array;
    Py_buffer v[4];
    Picture picture;
    int tile, first;
    if (!PyArg_ParseTuple(args, "Oiw*w*w*p", &array, &tile, &v[0], &v[1], &v[2], &first)) return NULL;
    if (!take_picture(array, tile, &v[3], &picture)) return finish(0, v, 3);
    const Py_ssize_t count = picture.rows * picture.columns;
    const int fits =
        v[0].len == ROW_PLANES * count * 2 * ROWS * 4 && v[1].len == v[0].len && v[2].len == ROW_STATE * count * 8;
    if (fits) {
        Py_BEGIN_ALLOW_THREADS
        run_rows(&picture, v[0].buf, v[1].buf, v[2].buf, first);
        Py_END_ALLOW_THREADS
    }
    return finish(fits, v, 4);
}

static PyObject *look(PyObject *self, PyObject *args)
{
    PyObject *array;
    Py_buffer v[6];
    Picture picture;
    int tile, with_detail;
    long out[2] = {0, 0};
    if (!PyArg_ParseTuple(args, "Oiy*w*w*y*w*p", &array, &tile, &v[0], &v[1], &v[2], &v[3], &v[4], &with_detail))
        return NULL;
    if (!take_picture(array, tile, &v[5], &picture)) return finish(0, v, 5);
    const Py_ssize_t count = picture.rows * picture.columns, pixels = count * SIDE * SIDE;
    const int fits =
        v[0].len == 256 && v[1].len == pixels && v[2].len == 2 * pixels && v[3].len == 2 * pixels && v[4].len == count;
    if (!fits) return finish(0, v, 6);
    Py_BEGIN_ALLOW_THREADS
    run_look(&picture, v[0].buf, v[1].buf, v[2].buf, v[3].buf, v[4].buf, with_detail, out);
    Py_END_ALLOW_THREADS
    release(v, 6);
    return Py_BuildValue("ll", out[0], out[1]);
}

static PyObject *scan_rows(PyObject *self, PyObject *args)
{
    PyObject *array;
    Py_buffer v[2];
    Picture picture;
    if (!PyArg_ParseTuple(args, "Ow*", &array, &v[0])) return NULL;
    if (!take_grey(array, &v[1], &picture)) return finish(0, v, 1);
    if (v[0].len != (picture.rows + FRESH_ROWS - 1) / FRESH_ROWS * picture.columns) return finish(0, v, 2);
    long long squares = 0;
    const int differs = run_scan(&picture, v[0].buf, &squares);
    release(v, 2);
    return Py_BuildValue("OL", differs ? Py_True : Py_False, squares);
}

static PyObject *shear(PyObject *self, PyObject *args)
{
    PyObject *array;
    Py_buffer v[2];
    Picture picture;
    Line down, across;
    if (!PyArg_ParseTuple(args, "OLiLiw*", &array, &down.first, &down.slope, &across.first, &across.slope, &v[0]))
        return NULL;
    if (!take_grey(array, &v[1], &picture)) return finish(0, v, 1);
    const int fits = v[0].len == picture.rows * picture.columns;
    if (fits) {
        Py_BEGIN_ALLOW_THREADS
        run_shear(&picture, down, across, v[0].buf);
        Py_END_ALLOW_THREADS
    }
    return finish(fits, v, 2);
}

static PyObject *normal_equations(PyObject *self, PyObject *args)
{
    Py_buffer v[5];
    if (!PyArg_ParseTuple(args, "y*y*y*y*w*", &v[0], &v[1], &v[2], &v[3], &v[4])) return NULL;
    const int fits = v[0].len == 3 * v[1].len && v[2].len == v[1].len && v[3].len == v[1].len && v[4].len == 9 * 8;
    if (fits) run_normal(v[0].buf, v[1].buf, v[2].buf, v[3].buf, v[1].len / 8, v[4].buf);
    return finish(fits, v, 5);
}

static PyObject *zone_agreement(PyObject *self, PyObject *args)
{
    Py_buffer v[6];
    if (!PyArg_ParseTuple(args, "y*y*w*y*y*w*", &v[0], &v[1], &v[2], &v[3], &v[4], &v[5])) return NULL;
    const int fits = v[0].len == 8 * v[3].len && v[1].len == v[0].len && v[2].len == v[0].len && v[4].len == v[3].len &&
                     v[5].len == ZONES * 8;
    if (fits) run_agreement(v[0].buf, v[1].buf, v[2].buf, v[3].buf, v[4].buf, v[3].len, v[5].buf);
    return finish(fits, v, 6);
}

static PyObject *history_columns(PyObject *self, PyObject *args)
{
    Py_buffer v[6];
    if (!PyArg_ParseTuple(args, "y*y*y*y*w*w*", &v[0], &v[1], &v[2], &v[3], &v[4], &v[5])) return NULL;
    const Py_ssize_t bytes = v[1].len;
    const int fits = v[0].len == 2 * bytes && v[2].len == 2 * 4 && v[3].len == bytes && v[4].len == 2 * bytes &&
                     v[5].len == 8 * bytes + 2 * 8;
    if (!fits) return finish(0, v, 6);
    const int64_t light = run_columns(v[0].buf, v[1].buf, v[2].buf, v[3].buf, v[4].buf, bytes / 4, v[5].buf);
    release(v, 6);
    return PyLong_FromLongLong(light);
}

static PyObject *store_twice(PyObject *self, PyObject *args)
{
    Py_buffer v[3];
    Py_ssize_t row;
    if (!PyArg_ParseTuple(args, "y*y*w*n", &v[0], &v[1], &v[2], &row)) return NULL;
    const Py_ssize_t count = v[1].len / 4, half = v[2].len / 8;
    const int fits = v[0].len == 8 * count && count && 0 <= row && row < half / count;
    float *rows = v[2].buf;
    if (fits) run_store(v[0].buf, v[1].buf, count, rows + row * count, rows + row * count + half);
    return finish(fits, v, 3);
}

static PyMethodDef methods[] = {
    {"level_sums", level_sums, METH_VARARGS, NULL},
    {"tile_steps", tile_steps, METH_VARARGS, NULL},
    {"row_steps", row_steps, METH_VARARGS, NULL},
    {"look", look, METH_VARARGS, NULL},
    {"scan_rows", scan_rows, METH_VARARGS, NULL},
    {"shear", shear, METH_VARARGS, NULL},
    {"normal_equations", normal_equations, METH_VARARGS, NULL},
    {"zone_agreement", zone_agreement, METH_VARARGS, NULL},
    {"history_columns", history_columns, METH_VARARGS, NULL},
    {"store_twice", store_twice, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef module = {PyModuleDef_HEAD_INIT, .m_name = "_kernel", .m_methods = methods};

PyMODINIT_FUNC PyInit__kernel(void)
{
    PyObject *made = PyModule_Create(&module);
    if (made && PyModule_AddIntMacro(made, INTERFACE) < 0) Py_CLEAR(made);
    return made;
}
