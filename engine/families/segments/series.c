#include "engine/families/segments/series.h"

#include "engine/base/quantile.h"

#include <float.h>
#include <math.h>
#include <string.h>

#define RESOLUTION 1e-14 /* of the median size of y */
#define CAPACITY_SAMPLE 4096
#define DIGIT_BITS 11
#define DIGITS ((size_t)1 << DIGIT_BITS)

typedef struct keyed {
    uint64_t key;
    size_t term;
} keyed;

/* Keys rise as the numbers do. */
static uint64_t key_of(double number) {
    uint64_t bits = 0;
    memcpy(&bits, &number, sizeof bits);
    return bits >> 63 ? ~bits : bits | (uint64_t)1 << 63;
}

static void sort_by_digit(const keyed *from, keyed *to, size_t count, unsigned shift) {
    size_t next[DIGITS + 1] = {0};
    for (size_t i = 0; i < count; i++) {
        next[(from[i].key >> shift) % DIGITS + 1]++;
    }
    for (size_t digit = 0; digit < DIGITS; digit++) {
        next[digit + 1] += next[digit];
    }
    for (size_t i = 0; i < count; i++) {
        to[next[(from[i].key >> shift) % DIGITS]++] = from[i];
    }
}

static bool is_sorted(const keyed *items, size_t count) {
    size_t i = 1;
    while (i < count && items[i - 1].key <= items[i].key) {
        i++;
    }
    return i >= count;
}

/* A stable radix sort between two arrays. Returns the one with the result, or NULL if stopped. */
static const keyed *sort(keyed *items, keyed *spare, size_t count, const smc_control *control) {
    for (unsigned shift = 0; !is_sorted(items, count); shift += DIGIT_BITS) {
        if (smc_should_stop(control)) {
            return NULL;
        }
        keyed *sorted = spare;
        sort_by_digit(items, sorted, count, shift);
        spare = items;
        items = sorted;
    }
    return items;
}

static bool take_rows(smc_series *series, size_t rows, smc_arena *arena) {
    series->rows = series->places = 0;
    series->x = SMC_NEW(arena, double, rows);
    series->y = SMC_NEW(arena, double, rows);
    series->weight = SMC_NEW(arena, double, rows);
    series->first = SMC_NEW(arena, size_t, rows + 1);
    return !arena->failed;
}

static void append(smc_series *series, double x, double y, double weight) {
    size_t row = series->rows++;
    series->places += row == 0 || x != series->x[row - 1];
    series->first[series->places] = series->rows;
    series->x[row] = x;
    series->y[row] = y;
    series->weight[row] = weight;
}

static smc_status find_scales(smc_series *series, smc_arena *scratch) {
    smc_massed_value *values = SMC_NEW(scratch, smc_massed_value, series->rows + 1);
    if (!values) {
        return SMC_NO_MEMORY;
    }
    for (size_t i = 0; i < series->rows; i++) {
        values[i] = (smc_massed_value){series->y[i], 1};
    }
    series->level = smc_weighted_quantile(values, series->rows, (double)series->rows / 2,
                                          values[series->rows / 2].value);
    size_t sized = 0;
    for (size_t i = 0; i < series->rows; i++) {
        values[sized] = (smc_massed_value){fabs(series->y[i]), 1};
        sized += series->y[i] != 0;
    }
    double size = smc_weighted_quantile(values, sized, (double)sized / 2, values[sized / 2].value);
    series->negligible = smc_max(pow(RESOLUTION * size, series->quadratic ? 2 : 1), DBL_MIN);
    return SMC_OK;
}

static smc_status fill(smc_series *series, const smc_segments *segments, const double *weight,
                       size_t terms, const smc_control *control, smc_arena *scratch) {
    keyed *items = SMC_NEW(scratch, keyed, 2 * terms);
    if (!items) {
        return SMC_NO_MEMORY;
    }
    size_t count = 0;
    for (size_t s = 0; s < terms; s++) {
        items[count] = (keyed){key_of(segments->x[s]), s};
        count += weight[s] > 0;
    }
    const keyed *sorted = sort(items, items + terms, count, control);
    if (!sorted) {
        return SMC_STOPPED;
    }
    for (size_t i = 0; i < count; i++) {
        size_t s = sorted[i].term;
        append(series, segments->x[s], segments->target[s], weight[s]);
    }
    smc_give_back(scratch, items);
    return find_scales(series, scratch);
}

smc_status smc_series_build(smc_series *series, const smc_segments *segments, const double *weight,
                            size_t terms, const smc_control *control, smc_arena *arena) {
    *series = (smc_series){
        .min_rows = segments->min_rows,
        .quadratic = smc_loss_rules[segments->loss]->is.quadratic,
        .continuous = segments->continuous,
        .flat = segments->flat,
    };
    if (!take_rows(series, terms, arena)) {
        return SMC_NO_MEMORY;
    }
    smc_arena scratch = {.budget = arena->budget};
    smc_status status = fill(series, segments, weight, terms, control, &scratch);
    smc_arena_release(&scratch);
    return status;
}

bool smc_series_thin(smc_series *thin, const smc_series *series, size_t stride, smc_arena *arena) {
    *thin = *series;
    thin->min_rows = smc_max_size(series->min_rows / stride, 1);
    if (!take_rows(thin, series->rows / stride + 1, arena)) {
        return false;
    }
    for (size_t i = stride / 2; i < series->rows; i += stride) {
        append(thin, series->x[i], series->y[i], series->weight[i]);
    }
    return true;
}

size_t smc_cut_at(const smc_series *series, double breakpoint) {
    size_t low = 0;
    for (size_t high = series->places; low < high;) {
        size_t middle = (low + high) / 2;
        if (smc_place_x(series, middle) <= breakpoint) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

size_t smc_cut_after(const smc_series *series, size_t cut) {
    if (cut > series->places || series->rows - series->first[cut] < series->min_rows) {
        return series->places + 1;
    }
    return smc_cut_at(series, series->x[series->first[cut] + series->min_rows - 1]);
}

size_t smc_cut_before(const smc_series *series, size_t cut) {
    if (series->first[cut] < series->min_rows) {
        return 0;
    }
    return smc_cut_at(series, series->x[series->first[cut] - series->min_rows]) - 1;
}

size_t smc_series_capacity(const smc_series *series) {
    size_t count = 0;
    for (size_t cut = smc_cut_after(series, 0); cut <= series->places && count < SMC_MOST_SEGMENTS;
         cut = smc_cut_after(series, cut)) {
        count++;
    }
    return count;
}

static smc_status capacity_of_first(const smc_model *model, size_t terms, size_t *count) {
    smc_arena arena = {.budget = model->arena.budget};
    smc_series series;
    smc_status status = smc_series_build(&series, &model->segments, model->weight, terms,
                                         &(smc_control){0}, &arena);
    *count = status == SMC_OK ? smc_series_capacity(&series) : 0;
    smc_arena_release(&arena);
    return status;
}

/* More rows never allow fewer segments, so the first few usually settle it. */
smc_status smc_segments_capacity(const smc_model *model, size_t wanted, size_t *count) {
    size_t sample =
        smc_min_size(CAPACITY_SAMPLE + 2 * wanted * model->segments.min_rows, model->terms);
    SMC_TRY(capacity_of_first(model, sample, count));
    return *count >= wanted || sample == model->terms
               ? SMC_OK
               : capacity_of_first(model, model->terms, count);
}

void smc_cutting_repair(smc_cutting *cutting, const smc_series *series) {
    size_t *cuts = cutting->cuts;
    cuts[0] = 0;
    cuts[cutting->count] = series->places;
    for (size_t j = 1; j < cutting->count; j++) {
        cuts[j] = smc_max_size(cuts[j], smc_cut_after(series, cuts[j - 1]));
    }
    for (size_t j = cutting->count - 1; j > 0; j--) {
        cuts[j] = smc_min_size(cuts[j], smc_cut_before(series, cuts[j + 1]));
    }
}

smc_cutting smc_cutting_at(const smc_series *series, const double *breakpoints, size_t count) {
    smc_cutting cutting = {.count = count};
    for (size_t j = 1; j < count; j++) {
        cutting.cuts[j] = smc_cut_at(series, breakpoints[j - 1]);
    }
    smc_cutting_repair(&cutting, series);
    return cutting;
}

smc_cutting smc_even_cutting(const smc_series *series, size_t count) {
    smc_cutting cutting = {.count = count};
    for (size_t j = 1; j < count; j++) {
        cutting.cuts[j] = j * series->places / count;
    }
    smc_cutting_repair(&cutting, series);
    return cutting;
}
