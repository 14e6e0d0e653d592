/* Arranges a formula's variables as a family's blocks and columns. */
#include "api/formula/recognize.h"
#include "engine/base/random.h"

#include <stdlib.h>
#include <string.h>

bool fm_observe(fm_layout *layout, size_t block, size_t row, smc_entry value) {
    smc_index *known = &layout->block[value.node];
    if (*known != FM_NO_BLOCK && *known != block) {
        return false;
    }
    *known = (smc_index)block;
    /* Single precision, so that the last bits of a product rarely matter. */
    float size = (float)smc_min(fabs(value.coefficient), FLT_MAX);
    uint32_t bits = 0;
    memcpy(&bits, &size, sizeof bits);
    layout->fingerprint[value.node] += bits ? smc_mix((uint64_t)row << 32 | bits) : 0;
    return true;
}

typedef struct record {
    uint64_t fingerprint;
    smc_index block, variable;
} record;

static int by_block_and_data(const void *a, const void *b) {
    const record *p = a;
    const record *q = b;
    if (p->block != q->block) {
        return p->block < q->block ? -1 : 1;
    }
    if (p->fingerprint != q->fingerprint) {
        return p->fingerprint < q->fingerprint ? -1 : 1;
    }
    return (p->variable > q->variable) - (p->variable < q->variable);
}

/* The first block keeps its order, and the others follow it. */
bool fm_align(fm_match *match) {
    fm_layout *layout = &match->layout;
    size_t width = layout->width = layout->variables / layout->blocks;
    record *records = SMC_NEW(&match->arena, record, layout->variables);
    if (!records || width * layout->blocks != layout->variables) {
        return false;
    }
    smc_index column = 0;
    for (size_t j = 0; j < layout->variables; j++) {
        records[j] = (record){layout->fingerprint[j], layout->block[j], (smc_index)j};
        layout->slots[j] = layout->block[j] == 0 ? column++ : 0;
    }
    qsort(records, layout->variables, sizeof *records, by_block_and_data);
    for (size_t k = 0; k < layout->variables; k++) {
        if (records[k].block != k / width) {
            return false;
        }
        smc_index peer = records[k % width].variable;
        layout->slots[records[k].variable] = (smc_index)(k / width * width) + layout->slots[peer];
    }
    return true;
}

static bool is_unit_column(const double *column, size_t width, size_t terms, bool either_sign) {
    for (size_t s = 0; s < terms; s++) {
        if (column[s * width] != 1 && !(either_sign && column[s * width] == -1)) {
            return false;
        }
    }
    return true;
}

static void move_column_last(fm_layout *layout, size_t column) {
    for (size_t j = 0; j < layout->variables; j++) {
        size_t own = layout->slots[j] % layout->width;
        size_t moved = own == column ? layout->width - 1 : own - (own > column);
        layout->slots[j] = (smc_index)(layout->slots[j] - own + moved);
    }
}

bool fm_settle_intercept(fm_match *match, double *rows, double *targets) {
    size_t width = match->layout.width;
    size_t terms = match->model->terms;
    size_t column = width;
    do {
        if (column-- == 0) {
            return false;
        }
    } while (!is_unit_column(rows + column, width, terms, targets != NULL));
    for (size_t s = 0; s < terms; s++) {
        double *row = rows + s * width;
        double sign = row[column];
        for (size_t j = 0; j + 1 < width; j++) {
            row[j] = sign * row[j + (j >= column)];
        }
        row[width - 1] = 1;
        if (targets) {
            targets[s] *= sign;
        }
    }
    move_column_last(&match->layout, column);
    return true;
}
