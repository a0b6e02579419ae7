/* level_sums.py, and what pyramid.py makes of the sums. */

/* PAD is the zeros after each row of a level. */
enum { PAD = 16, LONGEST_MEMORY = 3, TEXTURE_SHIFT = 2 };
enum { PHASE_X, PHASE_Y, RIGHT, BELOW, SHARED, OWN, RESIDUAL, LIGHT, SUMS };
enum { STEP_X, STEP_Y, LAG_X, LAG_Y, TEXTURE, NOISE, DIVISOR, MEMORY, CHANCE, TILE_ROWS };

/* cv2.pyrDown of the picture times 32. */
INLINE void halve_picture(const Picture *picture, int16_t *half, int stride)
{
    const int height = picture->rows * picture->tile, width = picture->columns * picture->tile;
    uint16_t padded[2][WIDEST / 2 + 2 * PAD], *restrict even = padded[0] + PAD, *restrict odd = padded[1] + PAD;
    for (int y = 0; y < height / 2; y++) {
        prefetch_rows(picture, 2 * y, 2);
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

/* As pair(), for two values of a level. */
typedef uint32_t __attribute__((may_alias, aligned(2))) LevelPair;

/* cv2.pyrDown. */
INLINE void halve_level(const int16_t *half, int stride, int height, int width, int16_t *quarter)
{
    uint32_t evens[WIDEST / 4 + 2 * PAD], odds[WIDEST / 4 + PAD], *even = evens + PAD, *odd = odds + PAD;
    for (int y = 0; y < height / 2; y++) {
        const LevelPair *r[5];
        for (int k = 0; k < 5; k++) r[k] = (const LevelPair *)(half + mirrored(2 * y + k - 2, height) * stride);
        for (int x = 0; x < width / 2; x++) {
            /* Each of these has half the weight, and so stays within its 16 bits. */
            const uint32_t a = r[0][x] + r[4][x] + 6 * r[2][x], b = 4 * (r[1][x] + r[3][x]);
            even[x] = (a & 0xffff) + (b & 0xffff), odd[x] = (a >> 16) + (b >> 16);
        }
        even[-1] = even[1], odd[-1] = odd[0], even[width / 2] = even[width / 2 - 1];
        int16_t *restrict out = quarter + y * (width / 2);
        for (int x = 0; x < width / 2; x++)
            out[x] = (even[x - 1] + even[x + 1] + 4 * (odd[x - 1] + odd[x]) + 6 * even[x] + 128) >> 8;
    }
}

/* Takes cv2.pyrUp of the quarter from the half, which leaves the Laplacian level. */
INLINE void take_blur(const int16_t *quarter, int height, int width, int16_t *half, int stride)
{
    uint32_t padded[WIDEST / 4 + 2 * PAD], *restrict line = padded + PAD, blurred[WIDEST / 4];
    for (int y = 0; y < 2 * height; y++) {
        const int16_t *at = quarter + y / 2 * width, *above = y > 1 ? at - width : at + width;
        const int16_t *below = y / 2 + 1 < height ? at + width : at;
        if (y % 2)
            for (int x = 0; x < width; x++) line[x] = (uint16_t)(4 * (at[x] + below[x]));
        else
            for (int x = 0; x < width; x++) line[x] = (uint16_t)(above[x] + 6 * at[x] + below[x]);
        line[-1] = line[1], line[width] = line[width - 1];
        for (int x = 0; x < width; x++)
            blurred[x] = (line[x - 1] + 6 * line[x] + line[x + 1] + 32) >> 6 | (line[x] + line[x + 1] + 8) >> 4 << 16;
        int16_t *restrict out = half + y * stride;
        for (int x = 0; x < 2 * width; x++) {
            int16_t blur;
            memcpy(&blur, (const char *)blurred + 2 * x, sizeof blur);
            out[x] -= blur;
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

INLINE int is_summed(int sum, int with_texture) { return with_texture || sum < RIGHT || sum == RESIDUAL; }

/* One row of tiles: the sums of products, and then the running mean's step. A phase is regrouped by q, which takes one
 * product a pixel in place of two, and leaves one more at the tile's far edge. */
INLINE void sum_band(const int16_t *level, int16_t *means, int16_t *befores, int stride, int tiles, int side,
                     const int64_t *memory, int with_texture, int rounds_down, int64_t *sums, int count)
{
    static const int16_t zeros[WIDEST / 2];
    const int width = tiles * side;
    int32_t columns[LIGHT][WIDEST / 2];
    int16_t rounding[WIDEST / 2], share[WIDEST / 2], inside[WIDEST / 2];
    int32_t edges[WIDEST / 16];
    for (int k = 0; k < LIGHT; k++)
        if (is_summed(k, with_texture)) memset(columns[k], 0, width * sizeof(int32_t));
    memset(edges, 0, tiles * sizeof(int32_t));
    for (int tile = 0; tile < tiles; tile++) {
        const int shift = memory[tile] & LONGEST_MEMORY;
        for (int x = tile * side; x < (tile + 1) * side; x++)
            rounding[x] = ((1 << shift) - rounds_down) >> 1, share[x] = 1 << (LONGEST_MEMORY - shift), inside[x] = -1;
        inside[tile * side] = 0;
    }
    for (int y = 0; y < side; y++) {
        const int16_t *restrict p = level + y * stride;
        int16_t *restrict q = means + y * stride, *restrict before = befores + y * stride;
        const int16_t *above = y ? p - stride : zeros;
        for (int x = 0; x < width; x++) {
            columns[PHASE_X][x] += (int16_t)(p[x + 1] - (p[x - 1] & inside[x])) * q[x];
            columns[PHASE_Y][x] += (int16_t)(p[x + stride] - above[x]) * q[x];
        }
        for (int tile = 0; tile < tiles; tile++) edges[tile] += p[(tile + 1) * side - 1] * q[(tile + 1) * side];
        if (y == side - 1)
            for (int x = 0; x < width; x++) columns[PHASE_Y][x] -= p[x] * q[x + stride];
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
        if (is_summed(k, with_texture)) sum_tiles(columns[k], tiles, side, sums + k * count);
    for (int tile = 0; tile < tiles; tile++) sums[PHASE_X * count + tile] -= edges[tile];
}

INLINE void sum_level(const Picture *picture, int side, int16_t *planes, int16_t *quarter, const int64_t *memory,
                      long frame, int with_texture, int64_t *sums)
{
    const int tiles = picture->columns, count = picture->rows * tiles, height = picture->rows * side;
    const int width = tiles * side, stride = width + PAD, plane = (height + 1) * stride;
    int16_t *mean = planes, *level = planes + plane, *before = planes + 2 * plane; /* level[-1] is read, and masked */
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

static void run_texture(const int64_t *sums, int64_t *state, int count, int first, int64_t flat)
{
    const int shift = first ? 0 : TEXTURE_SHIFT;
    for (int i = 0; i < count; i++, sums++, state++) {
        const int64_t shared = sums[SHARED * count], unshared = sums[OWN * count] - shared;
        const int64_t shifted =
            sums[PHASE_X * count] + sums[PHASE_Y * count] + 2 * (sums[RIGHT * count] + sums[BELOW * count]);
        const int64_t gradients = larger(4 * shared - shifted, larger(shared, 0) >> 2);
        state[TEXTURE * count] += (gradients - state[TEXTURE * count]) >> shift;
        state[NOISE * count] += (larger(unshared, -unshared) - state[NOISE * count]) >> shift;
        state[DIVISOR * count] = larger(state[TEXTURE * count], gradients >> 1) + state[NOISE * count] + flat;
    }
}

static void run_steps(const int64_t *sums, int64_t *state, int count, double chance_scale)
{
    for (int i = 0; i < count; i++, sums++, state++) {
        const int64_t divisor = larger(state[DIVISOR * count], 1);
        for (int way = 0; way < 2; way++) {
            const int64_t phase = sums[(PHASE_X + way) * count], moved = phase - state[(LAG_X + way) * count];
            state[(LAG_X + way) * count] = phase - (phase >> (state[MEMORY * count] & LONGEST_MEMORY));
            state[(STEP_X + way) * count] =
                within(floored(moved * (1 << PIXEL_BITS) + (divisor >> 1), divisor), LARGEST_STEP);
        }
        state[CHANCE * count] = chance_step(sums[RESIDUAL * count], divisor, chance_scale);
    }
}
