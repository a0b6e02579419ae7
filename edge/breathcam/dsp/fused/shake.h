/* The sums over all channels in shake.py; and warp.py. */

enum { ANSWER_BITS = 10, WEIGHT_BITS = 16, FINEST_MISS = (1 << PIXEL_BITS) / 1000, MEMORY_SHIFT = 4, UNSURE_SHIFT = 8 };
enum { ZONES = 16, MOST_A_FRAME = 56 << WEIGHT_BITS };

/* `out` takes the upper triangle of the normal equations, and then their right side. */
static void run_normal(const int64_t *answers, const int64_t *votes, const int64_t *misses, const int64_t *steps,
                       int count, int64_t out[9])
{
    memset(out, 0, 9 * sizeof(int64_t));
    for (int i = 0; i < count; i++) {
        const int64_t weight = votes[i] / (larger(misses[i], 0) + FINEST_MISS * FINEST_MISS);
        for (int a = 0, at = 0; a < 3; a++) {
            const int64_t weighted = answers[a * count + i] * weight;
            for (int b = a; b < 3; b++) out[at++] += weighted * answers[b * count + i];
            out[6 + a] += weighted * steps[i];
        }
    }
}

static void run_agreement(const int64_t *steps, const int64_t *expected, int64_t *misses, const uint8_t *sure,
                          const uint8_t *zones, int count, int64_t *agreement)
{
    int64_t by_zone[ZONES] = {0};
    for (int i = 0; i < count; i++) {
        const int64_t miss = steps[i] - expected[i], made = (2 * steps[i] - expected[i]) * expected[i];
        misses[i] += (miss * miss - misses[i]) >> MEMORY_SHIFT;
        const int64_t agrees = floored(made * (1 << WEIGHT_BITS), larger(misses[i], 0) + FINEST_MISS * FINEST_MISS);
        by_zone[zones[i] % ZONES] += sure[i] ? agrees : agrees >> UNSURE_SHIFT;
    }
    for (int zone = 0; zone < ZONES; zone++)
        agreement[zone] += (within(by_zone[zone], MOST_A_FRAME) - agreement[zone]) >> MEMORY_SHIFT;
}

enum { SHIFT_BITS = 8, WHOLE_PIXEL = 1 << SHIFT_BITS, LINE_BITS = 16, MARGIN = 64 };

typedef struct {
    long long first;
    int slope;
} Line;

INLINE int shift_at(Line line, int64_t i)
{
    return within((line.first + line.slope * i) >> LINE_BITS, MARGIN * WHOLE_PIXEL);
}

INLINE const uint8_t *nearest_row(const Picture *picture, int y)
{
    return picture->pixels + larger(y < picture->rows ? y : picture->rows - 1, 0) * picture->stride;
}

FOR_EACH_PROCESSOR static void run_shear(const Picture *picture, Line down, Line across, uint8_t *restrict out)
{
    const int width = picture->columns;
    uint16_t padded[WIDEST_UNCROPPED + 2 * MARGIN + 1], *restrict line = padded + MARGIN, parts[WIDEST_UNCROPPED];
    int16_t wholes[WIDEST_UNCROPPED], ends[WIDEST_UNCROPPED]; /* of each run of columns with the same whole shift */
    for (int x = width - 1; x >= 0; x--) {
        wholes[x] = shift_at(down, x) >> SHIFT_BITS, parts[x] = shift_at(down, x) & (WHOLE_PIXEL - 1);
        ends[x] = x + 1 < width && wholes[x] == wholes[x + 1] ? ends[x + 1] : x + 1;
    }
    for (int y = 0; y < picture->rows; y++, out += width) {
        for (int start = 0, end; start < width; start = end) {
            const uint8_t *a = nearest_row(picture, y + wholes[start]), *b = nearest_row(picture, y + wholes[start] + 1);
            end = ends[start];
            for (int x = start; x < end; x++) line[x] = (a[x] << SHIFT_BITS) + (b[x] - a[x]) * parts[x];
        }
        const uint16_t left = line[0], right = line[width - 1];
        for (int x = 0; x < MARGIN; x++) padded[x] = left;
        for (int x = 0; x <= MARGIN; x++) line[width + x] = right;
        const int shift = shift_at(across, y);
        const uint16_t *from = line + (shift >> SHIFT_BITS), part = shift & (WHOLE_PIXEL - 1), rest = WHOLE_PIXEL - part;
        /* The high and low bytes are mixed apart, so that all stays within 16 bits. */
        for (int x = 0; x < width; x++) {
            const uint16_t high = (from[x] >> 8) * rest + (from[x + 1] >> 8) * part;
            const uint16_t low = (from[x] & 255) * rest + (from[x + 1] & 255) * part;
            out[x] = (uint16_t)(high + (low >> 8) + 128) >> 8;
        }
    }
}
