/* rows.py, but for renewing the weights. */

enum { ROWS = 16, SPARE_BITS = 8, SLOPE_BITS = 3 };
/* The planes of each direction, and the rows of the tiles' state. */
enum { ROW_SUMS, USUAL, WEIGHTS, SUMS_BEFORE, ROW_PLANES };
enum { ROW_STEP_X, ROW_STEP_Y, WEIGHTED_X, WEIGHTED_Y, ROW_DIVISOR, ROW_LIGHT, ROW_CHANCE, ROW_STATE };

/* The sums of each half row and each half column of the picture, shrunk by `scale`. */
INLINE void sum_rows(const Picture *picture, int scale, int32_t *restrict rows, int32_t *restrict columns)
{
    const int width = picture->columns * ROWS, halves_across = 2 * picture->columns, halves_down = 2 * picture->rows;
    for (int half = 0; half < halves_down; half++) {
        uint16_t small[WIDEST], down[WIDEST];
        memset(down, 0, width * sizeof(uint16_t));
        for (int y = half * ROWS / 2; y < (half + 1) * ROWS / 2; y++) {
            prefetch_rows(picture, y * scale, scale);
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

/* For one band of tiles, the sum of products down each half row's column. */
INLINE void weigh_band(const int32_t *values, const int32_t *weights, int width, int32_t *restrict out)
{
    memset(out, 0, width * sizeof(int32_t));
    for (int y = 0; y < ROWS; y++, values += width, weights += width)
        for (int x = 0; x < width; x++) out[x] += values[x] * weights[x];
}

/* `state` points at one tile's, and the way's, step. */
INLINE void take_step(int64_t weighted, int64_t light, int64_t light_before, int64_t divisor, int gain, int64_t *state,
                      int count)
{
    const int64_t before = floored(state[WEIGHTED_X * count] * (light << SPARE_BITS), light_before);
    const int64_t moved = (weighted * (1 << SPARE_BITS) - before) * gain;
    state[ROW_STEP_X * count] = within(floored(moved + (divisor >> 1), divisor), LARGEST_STEP);
    state[WEIGHTED_X * count] = weighted;
}

FOR_EACH_PROCESSOR static void run_rows(const Picture *picture, int32_t *rows, int32_t *columns, int64_t *state,
                                        int first)
{
    const int count = picture->rows * picture->columns, plane = count * 2 * ROWS, scale = picture->tile / ROWS;
    const int gain = 2 * scale << (PIXEL_BITS - SPARE_BITS), across = 2 * picture->columns, down = 2 * picture->rows;
    int64_t *light = state + ROW_LIGHT * count, *divisor = state + ROW_DIVISOR * count;
    int32_t weighted[2 * WIDEST / ROWS], bright[2 * WIDEST / ROWS], changed[2 * WIDEST / ROWS];
    if (scale == 2)
        sum_rows(picture, 2, rows, columns);
    else
        sum_rows(picture, 1, rows, columns);
    /* Until the rows' turn, the steps down hold the light before. */
    for (int i = 0; i < count; i++) state[ROW_STEP_Y * count + i] = larger(light[i], 1);
    for (int row = 0; row < picture->rows; row++) {
        int32_t *band = rows + row * ROWS * across, *restrict before = band + SUMS_BEFORE * plane;
        memset(bright, 0, across * sizeof(int32_t));
        memset(changed, 0, across * sizeof(int32_t));
        for (int y = 0; y < ROWS; y++, band += across, before += across)
            for (int x = 0; x < across; x++)
                bright[x] += band[x], changed[x] += (band[x] - before[x]) * (band[x] - before[x]), before[x] = band[x];
        for (int x = 0, i = row * picture->columns; x < across; x += 2, i++) {
            const int64_t residual = first ? 0 : (int64_t)changed[x] + changed[x + 1];
            light[i] = bright[x] + bright[x + 1] + 1;
            state[ROW_CHANCE * count + i] =
                chance_step(residual, larger(divisor[i], 1), (scale * scale << SLOPE_BITS) / (double)ROWS);
        }
    }
    for (int way = 0; way < 2; way++) {
        const int width = way ? across : down, bands = way ? picture->rows : picture->columns;
        for (int number = 0; number < bands; number++) {
            const int32_t *band = (way ? rows : columns) + number * ROWS * width;
            weigh_band(band, band + WEIGHTS * plane, width, weighted);
            for (int x = 0; x < width; x += 2) {
                const int i = way ? number * picture->columns + x / 2 : x / 2 * picture->columns + number;
                take_step((int64_t)weighted[x] + weighted[x + 1], light[i], state[ROW_STEP_Y * count + i],
                          larger(divisor[i], 1), gain, state + way * count + i, count);
            }
        }
    }
}
