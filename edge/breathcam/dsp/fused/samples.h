/* The rows of the detector's history.py, before and after resampling. */

/* Returns the sum of the light. */
static int64_t run_columns(const int32_t *steps, const int32_t *light, const int32_t *shake, const int32_t *chance,
                           int64_t *light_before, int count, int64_t *out)
{
    int64_t all_light = 0;
    for (int i = 0; i < 2 * count; i++) *out++ = steps[i];
    for (int i = 0; i < count; i++) {
        const int64_t before = light_before[i], both = larger(light[i] + before + 1, 1);
        *out++ = floored((light[i] - before) * (2 << PIXEL_BITS), both);
        all_light += light_before[i] = light[i];
    }
    for (int i = 0; i < 2; i++) *out++ = shake[i];
    for (int i = 0; i < count; i++) *out++ = (int64_t)chance[i] * chance[i];
    return all_light;
}

static void run_store(const int64_t *sample, const float *units, int count, float *row, float *again)
{
    for (int i = 0; i < count; i++) row[i] = again[i] = (float)sample[i] * units[i];
}
