#include "engine/model/rows.h"

#include "engine/base/bulk.h"
#include "engine/families/family.h"

#include <math.h>
#include <string.h>

const smc_row_rules *smc_row_rules_of(const smc_model *model) {
    return smc_family_of(model)->rows;
}

smc_layout smc_layout_of(const smc_model *model) {
    const smc_row_rules *rules = smc_row_rules_of(model);
    return rules ? rules->layout(model) : (smc_layout){0};
}

double *smc_take_rows(smc_model *model, size_t width, bool intercept) {
    double *rows = smc_take(&model->arena, model->terms, width * sizeof(double));
    for (size_t s = 0; rows && intercept && s < model->terms; s++) {
        rows[s * width + width - 1] = 1;
    }
    return rows;
}

/* Winners are doubles so that they share the comparison's vector width. */
SMC_KERNEL static void find_minima(const double *restrict table, size_t components,
                                   double *restrict least, double *restrict winner) {
    SMC_EACH_LANE(i) {
        least[i] = table[i];
        winner[i] = 0;
    }
    for (size_t l = 1; l < components; l++) {
        double number = (double)l;
        SMC_EACH_LANE(i) {
            double value = table[l * SMC_BATCH + i];
            winner[i] = value < least[i] ? number : winner[i];
            least[i] = smc_min(value, least[i]);
        }
    }
}

double smc_tile_pick(const smc_model *model, const smc_tile *tile, const double *table,
                     size_t components) {
    double least[SMC_BATCH];
    double winner[SMC_BATCH];
    find_minima(table, components, least, winner);
    for (size_t i = 0; tile->selection && i < tile->count; i++) {
        tile->selection[tile->first + i] = (smc_index)winner[i];
    }
    if (tile->least) {
        memcpy(tile->least + tile->first, least, tile->count * sizeof *least);
    }
    for (size_t i = 0; tile->values && i < tile->count; i++) {
        for (size_t l = 0; l < components; l++) {
            tile->values[(tile->first + i) * components + l] = table[l * SMC_BATCH + i];
        }
    }
    return smc_dot(model->weight + tile->first, least, tile->count);
}

/* Sums are taken about the median, so that a large common offset costs no accuracy. */
void smc_column_moments(const smc_model *model, const double *values, size_t stride, double *mean,
                        double *deviation) {
    smc_bulk bulk = smc_find_bulk(values, model->terms, stride);
    double mass = 0;
    double sum = 0;
    double squares = 0;
    for (size_t s = 0; s < model->terms; s++) {
        bool far = smc_is_far(bulk, values[s * stride]);
        double offset = far ? 0 : values[s * stride] - bulk.middle;
        mass += far ? 0 : model->weight[s];
        sum += model->weight[s] * offset;
        squares += model->weight[s] * offset * offset;
    }
    double shift = mass > 0 ? sum / mass : 0;
    *mean = bulk.middle + shift;
    *deviation = mass > 0 ? sqrt(fmax(0, squares / mass - shift * shift)) : 0;
}

void smc_measure_coefficients(smc_model *model, const double *rows, size_t width, bool intercept,
                              double level, double spread) {
    for (size_t j = 0; j < width; j++) {
        double mean = 0;
        double deviation = 0;
        smc_column_moments(model, rows + j, width, &mean, &deviation);
        double size = intercept && deviation > 0 ? deviation : hypot(mean, deviation);
        for (size_t v = j; v < model->variables; v += width) {
            model->origin[v] = intercept && j + 1 == width ? level : 0;
            model->unit[v] = (spread > 0 ? spread : 1) / size;
        }
    }
}

void smc_copy_rows(double *to, const double *from, size_t width, const smc_index *terms,
                   size_t count) {
    for (size_t i = 0; i < count; i++) {
        memcpy(to + i * width, from + terms[i] * width, width * sizeof *to);
    }
}

double smc_prediction_stride(const double *row, const double *sides, size_t width) {
    double stride = 0;
    for (size_t j = 0; j < width; j++) {
        stride += fabs(row[j]) * sides[j];
    }
    return stride;
}
