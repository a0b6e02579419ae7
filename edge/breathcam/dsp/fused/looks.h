/* row_scan.py; and the thumbnail and the looks at it, as in frame_difference.py, with OpenCV's rounding. */

enum { SIDE = 4, CHANGED = 4, DETAIL_CONTRAST = 3, FRESH_ROWS = 4, SHARP_ROWS = 8, APART = 2 };

/* Renews the kept rows, and returns whether any differed. */
FOR_EACH_PROCESSOR static int run_scan(const Picture *picture, uint8_t *kept, long long *squares)
{
    const int width = picture->columns;
    int differs = 0;
    for (int y = 0; y < picture->rows; y += FRESH_ROWS, kept += width) {
        const uint8_t *row = picture->pixels + y * picture->stride;
        differs = differs || memcmp(kept, row, width);
        memcpy(kept, row, width);
        if (y % SHARP_ROWS || y + APART >= picture->rows) continue;
        int32_t across = 0, down = 0;
        for (int x = 0; x < width - APART; x++) {
            const int16_t right = row[x] - row[x + APART], below = row[x] - row[x + APART * picture->stride];
            across += right * right, down += below * below;
        }
        *squares += across + down;
    }
    return differs;
}

INLINE void halve_rows(const uint8_t *a, const uint8_t *b, int width, uint8_t *restrict out)
{
    for (int x = 0; x < width; x++)
        out[x] = (uint16_t)((pair(a, x) & 255) + (pair(a, x) >> 8) + (pair(b, x) & 255) + (pair(b, x) >> 8) + 2) >> 2;
}

INLINE void shrink(const Picture *picture, uint8_t *thumbnail)
{
    const int scale = picture->tile / SIDE, width = picture->columns * SIDE;
    uint8_t halves[4][WIDEST / 2], quarters[2][WIDEST / 4];
    for (int y = 0; y < picture->rows * SIDE; y++, thumbnail += width) {
        const uint8_t *row = picture->pixels + y * scale * picture->stride;
        for (int k = 0; k < scale / 2; k++, row += 2 * picture->stride)
            halve_rows(row, row + picture->stride, width * scale / 2, halves[k]);
        if (scale == 8) {
            for (int k = 0; k < 2; k++) halve_rows(halves[2 * k], halves[2 * k + 1], 2 * width, quarters[k]);
            halve_rows(quarters[0], quarters[1], width, thumbnail);
        } else
            halve_rows(halves[0], halves[1], width, thumbnail);
    }
}

/* One row, less the mean of the 3x3 pixels around each. */
INLINE void stand_out(const uint8_t *plane, int height, int width, int y, int16_t *restrict out)
{
    uint16_t padded[WIDEST / 4 + 2], *restrict line = padded + 1;
    const uint8_t *above = plane + mirrored(y - 1, height) * width, *below = plane + mirrored(y + 1, height) * width;
    for (int x = 0; x < width; x++) line[x] = above[x] + plane[y * width + x] + below[x];
    line[-1] = line[1], line[width] = line[width - 2];
    for (int x = 0; x < width; x++)
        out[x] = plane[y * width + x] - (uint16_t)(line[x - 1] + line[x] + line[x + 1] + 4) / 9;
}

INLINE int16_t size_of(int16_t value) { return value < 0 ? -value : value; }

INLINE int16_t most(int16_t a, int16_t b) { return a > b ? a : b; }

/* How many tiles show any detail. */
INLINE int count_detailed(const uint8_t *thumbnail, int rows, int columns)
{
    int detailed = 0;
    for (int row = 0; row < rows; row++) {
        int16_t line[WIDEST / 4], clearest[WIDEST / 4];
        memset(clearest, 0, columns * SIDE * sizeof(int16_t));
        for (int y = row * SIDE; y < (row + 1) * SIDE; y++) {
            stand_out(thumbnail, rows * SIDE, columns * SIDE, y, line);
            for (int x = 0; x < columns * SIDE; x++) clearest[x] = most(clearest[x], size_of(line[x]));
        }
        for (const int16_t *at = clearest; at < clearest + columns * SIDE; at += SIDE)
            detailed += most(most(at[0], at[1]), most(at[2], at[3])) >= DETAIL_CONTRAST;
    }
    return detailed;
}

INLINE void mark_changes(const int16_t *now, const int16_t *before, int rows, int columns, uint8_t *changed)
{
    const int height = rows * SIDE, width = columns * SIDE;
    for (int row = 0; row < rows; row++) {
        int16_t padded[WIDEST / 4 + 2], *restrict edges = padded + 1, marked[WIDEST / 4];
        memset(marked, 0, width * sizeof(int16_t));
        for (int y = row * SIDE; y < (row + 1) * SIDE; y++) {
            memset(padded, 0, (width + 2) * sizeof(int16_t));
            for (int near = y - (y > 0); near <= y + (y + 1 < height); near++)
                for (int x = 0; x < width; x++)
                    edges[x] = most(edges[x], size_of(now[near * width + x] + before[near * width + x]));
            for (int x = 0; x < width; x++) {
                const int16_t edge = most(most(edges[x - 1], edges[x]), edges[x + 1]);
                const int16_t quarter = (edge + 1 + (edge >> 2 & 1)) >> 2; /* halves go to the even number */
                const int16_t change = size_of(now[y * width + x] - before[y * width + x]);
                marked[x] += (change < 255 ? change : 255) - quarter >= CHANGED;
            }
        }
        for (const int16_t *at = marked; at < marked + width; at += SIDE)
            *changed++ = ((at[0] + at[1] + at[2] + at[3]) * 255 + 8) >> 4;
    }
}

/* `out` takes the sum of the thumbnail's pixels, and the count of tiles with detail. */
FOR_EACH_PROCESSOR static void run_look(const Picture *picture, const uint8_t *logarithms, uint8_t *thumbnail,
                                        int16_t *now, const int16_t *before, uint8_t *changed, int with_detail,
                                        long out[2])
{
    const int height = picture->rows * SIDE, width = picture->columns * SIDE;
    shrink(picture, thumbnail);
    if (with_detail) {
        for (int i = 0; i < height * width; i++) out[0] += thumbnail[i];
        out[1] = count_detailed(thumbnail, picture->rows, picture->columns);
    }
    for (int i = 0; i < height * width; i++) thumbnail[i] = logarithms[thumbnail[i]];
    for (int y = 0; y < height; y++) stand_out(thumbnail, height, width, y, now + y * width);
    mark_changes(now, before, picture->rows, picture->columns, changed);
}
