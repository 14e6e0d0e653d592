/* L D L' in SuiteSparse's minimum degree order. A long term w v v' would fill the matrix, so it
 * borders it instead, as the last rows and columns of
 *
 *     [ the short terms   sqrt(w) v ]
 *     [ sqrt(w) v'           -1     ].
 *
 * The numeric phase is our own because it must raise lost pivots, and stop when it is told to. */
#include "engine/convex/interior/factor.h"

#include "engine/base/random.h"

#include <amd.h>
#include <ldl.h>
#include <limits.h>
#include <math.h>
#include <string.h>

#define LEAST_PIVOT 1e-14 /* relative to the diagonal */
#define MOST_ENTRIES (INT_MAX / 4)
#define WORK_PER_POLL ((size_t)1 << 22)

/* A column's entry in a short term. */
typedef struct smc_use {
    smc_index port, entry;
} smc_use;

static size_t longest_short_row(const smc_program *program) {
    return 40 + (size_t)sqrt((double)program->column_count);
}

double smc_sparse_least_work(const smc_program *program, const smc_span *rows) {
    size_t longest = longest_short_row(program);
    double work = 0;
    double border = 0;
    for (size_t i = 0; i < program->port_count; i++) {
        border += rows[i].count > longest;
        work += rows[i].count > longest ? 0 : (double)rows[i].count * rows[i].count;
    }
    return work + border * border * ((double)program->column_count + border / 3) / 2;
}

/* Counts work, and asks the control now and then. */
static bool is_time_to_stop(size_t *work, size_t more, const smc_control *control) {
    *work += more;
    if (*work < WORK_PER_POLL) {
        return false;
    }
    *work = 0;
    return smc_should_stop(control);
}

static uint64_t hash_pattern(const smc_program *program, const smc_span *rows) {
    uint64_t hash = smc_mix(program->column_count);
    for (size_t i = 0; i < program->port_count; i++) {
        hash = smc_mix(hash + ((uint64_t)rows[i].first << 32 | rows[i].count));
        for (size_t e = rows[i].first; e < rows[i].first + rows[i].count; e++) {
            hash = smc_mix(hash + program->indices[e]);
        }
    }
    return hash | 1;
}

static bool allocate_vectors(smc_sparse *s, const smc_program *program, const smc_span *rows) {
    size_t longest = longest_short_row(program);
    size_t size = program->column_count;
    size_t uses = 0;
    for (size_t i = 0; i < program->port_count; i++) {
        size += rows[i].count > longest;
        uses += rows[i].count > longest ? 0 : rows[i].count;
    }
    if (size + uses > MOST_ENTRIES) {
        return false;
    }
    s->columns = (int)program->column_count;
    s->size = (int)size;
    s->border = SMC_NEW(&s->arena, int, size - program->column_count);
    s->uses = SMC_NEW(&s->arena, smc_use, uses);
    int **integers[] = {&s->uses_first, &s->matrix.first, &s->lower.first, &s->order, &s->position,
                        &s->parent,     &s->filled,       &s->flag,        &s->stack};
    for (size_t k = 0; k < sizeof integers / sizeof *integers; k++) {
        *integers[k] = SMC_NEW(&s->arena, int, size + 2);
    }
    s->pivots = SMC_NEW(&s->arena, double, size);
    s->diagonal = SMC_NEW(&s->arena, double, size);
    s->sum = SMC_NEW(&s->arena, double, size);
    return !s->arena.failed;
}

/* Lists the long terms, and transposes the short ones. */
static void list_uses(const smc_sparse *s, const smc_program *program, const smc_span *rows) {
    size_t longest = longest_short_row(program);
    int *border = s->border;
    for (size_t i = 0; i < program->port_count; i++) {
        if (rows[i].count > longest) {
            *border++ = (int)i;
            continue;
        }
        for (size_t e = rows[i].first; e < rows[i].first + rows[i].count; e++) {
            s->uses_first[program->indices[e] + 2]++;
        }
    }
    for (int j = 0; j < s->columns; j++) {
        s->uses_first[j + 2] += s->uses_first[j + 1];
    }
    for (smc_index i = 0; i < program->port_count; i++) {
        for (smc_index e = 0; rows[i].count <= longest && e < rows[i].count; e++) {
            smc_index entry = rows[i].first + e;
            s->uses[s->uses_first[program->indices[entry] + 1]++] = (smc_use){i, entry};
        }
    }
}

/* Appends to column j of the matrix, which has room, the columns of `row` that it lacks. */
static void merge_row(const smc_sparse *s, const smc_program *program, smc_span row, int j) {
    for (size_t e = row.first; e < row.first + row.count; e++) {
        smc_index i = program->indices[e];
        if (s->flag[i] != j + 1) {
            s->flag[i] = j + 1;
            s->matrix.indices[s->matrix.first[j + 1]++] = (int)i;
        }
    }
}

/* Both triangles of the short terms, and the border above the diagonal. */
static smc_status find_pattern(smc_sparse *s, const smc_program *program, const smc_span *rows,
                               const smc_control *control) {
    size_t capacity = 0;
    size_t work = 0;
    for (int j = 0; j < s->size; j++) {
        size_t needed = (size_t)s->matrix.first[j] + program->column_count + 1;
        if (needed > MOST_ENTRIES || !SMC_RESERVE(&s->arena, s->matrix.indices, capacity, needed)) {
            return SMC_NO_MEMORY;
        }
        s->matrix.first[j + 1] = s->matrix.first[j];
        if (j >= s->columns) {
            merge_row(s, program, rows[s->border[j - s->columns]], j);
            continue;
        }
        for (int u = s->uses_first[j]; u < s->uses_first[j + 1]; u++) {
            merge_row(s, program, rows[s->uses[u].port], j);
            if (is_time_to_stop(&work, rows[s->uses[u].port].count, control)) {
                return SMC_STOPPED;
            }
        }
    }
    return SMC_OK;
}

static smc_status find_order(smc_sparse *s) {
    double info[AMD_INFO];
    size_t bytes = sizeof(int) * (3 * (size_t)s->matrix.first[s->columns] + 12 * (size_t)s->size);
    if (!smc_budget_charge(s->arena.budget, bytes)) {
        return SMC_NO_MEMORY;
    }
    int outcome = amd_order(s->columns, s->matrix.first, s->matrix.indices, s->order, NULL, info);
    smc_budget_refund(s->arena.budget, bytes);
    double border = s->size - s->columns;
    if (outcome < AMD_OK || info[AMD_LNZ] + border * s->size > MOST_ENTRIES) {
        return SMC_NO_MEMORY;
    }
    for (int j = s->columns; j < s->size; j++) {
        s->order[j] = j;
    }
    return SMC_OK;
}

smc_status smc_sparse_analyze(smc_sparse *s, const smc_program *program, const smc_span *rows,
                              const smc_control *control) {
    uint64_t pattern = hash_pattern(program, rows);
    if (pattern == s->pattern) {
        return SMC_OK;
    }
    smc_arena_release(&s->arena);
    *s = (smc_sparse){.arena = {.budget = program->arena.budget}};
    if (!allocate_vectors(s, program, rows)) {
        return SMC_NO_MEMORY;
    }
    list_uses(s, program, rows);
    SMC_TRY(find_pattern(s, program, rows, control));
    SMC_TRY(find_order(s));
    ldl_symbolic(s->size, s->matrix.first, s->matrix.indices, s->lower.first, s->parent, s->filled,
                 s->flag, s->order, s->position);
    for (int j = 0; j < s->size; j++) {
        s->work += (double)s->filled[j] * s->filled[j] / 2;
    }
    s->matrix.values = SMC_NEW(&s->arena, double, (size_t)s->matrix.first[s->size]);
    s->lower.indices = SMC_NEW(&s->arena, int, (size_t)s->lower.first[s->size]);
    s->lower.values = SMC_NEW(&s->arena, double, (size_t)s->lower.first[s->size]);
    s->pattern = s->arena.failed ? 0 : pattern;
    return s->arena.failed ? SMC_NO_MEMORY : SMC_OK;
}

/* Also finds the diagonal of the whole of M, by which pivots are judged. */
static smc_status assemble(const smc_sparse *s, const smc_program *program, const smc_span *rows,
                           const smc_control *control) {
    size_t work = 0;
    memset(s->sum, 0, (size_t)s->size * sizeof *s->sum);
    for (int j = 0; j < s->columns; j++) {
        for (const smc_use *use = s->uses + s->uses_first[j]; use < s->uses + s->uses_first[j + 1];
             use++) {
            double scale = program->ports[use->port].weight * program->values[use->entry];
            smc_span_add(program, rows[use->port], scale, s->sum);
            if (is_time_to_stop(&work, rows[use->port].count, control)) {
                return SMC_STOPPED;
            }
        }
        s->diagonal[j] = s->sum[j];
        for (int p = s->matrix.first[j]; p < s->matrix.first[j + 1]; p++) {
            s->matrix.values[p] = s->sum[s->matrix.indices[p]];
            s->sum[s->matrix.indices[p]] = 0;
        }
    }
    for (int j = s->columns; j < s->size; j++) {
        int port = s->border[j - s->columns];
        double root = sqrt(program->ports[port].weight);
        const double *value = program->values + rows[port].first;
        for (int p = s->matrix.first[j]; p < s->matrix.first[j + 1]; p++) {
            s->matrix.values[p] = root * *value++;
            s->diagonal[s->matrix.indices[p]] += s->matrix.values[p] * s->matrix.values[p];
        }
    }
    return SMC_OK;
}

/* Scatters column k of the ordered matrix into `sum`. Returns where in `stack` the pattern of
 * row k of L begins: the paths from those entries up the elimination tree. */
static int scatter_column(const smc_sparse *s, int k) {
    int top = s->size;
    s->flag[k] = k;
    for (int p = s->matrix.first[s->order[k]]; p < s->matrix.first[s->order[k] + 1]; p++) {
        int i = s->position[s->matrix.indices[p]];
        if (i > k) {
            continue;
        }
        s->sum[i] = s->matrix.values[p];
        int length = 0;
        for (; s->flag[i] != k; i = s->parent[i]) {
            s->stack[length++] = i;
            s->flag[i] = k;
        }
        while (length > 0) {
            s->stack[--top] = s->stack[--length];
        }
    }
    return top;
}

/* Appends row k to L, and stores the reciprocal of its pivot. Returns the work done. */
static size_t eliminate_row(const smc_sparse *s, int k) {
    size_t work = 0;
    int top = scatter_column(s, k);
    double pivot = k < s->columns ? s->sum[k] : -1;
    double size = 1;
    s->sum[k] = 0;
    s->filled[k] = 0;
    for (; top < s->size; top++) {
        int i = s->stack[top];
        double entry = s->sum[i];
        int end = s->lower.first[i] + s->filled[i]++;
        s->sum[i] = 0;
        for (int p = s->lower.first[i]; p < end; p++) {
            s->sum[s->lower.indices[p]] -= s->lower.values[p] * entry;
        }
        s->lower.indices[end] = k;
        s->lower.values[end] = entry * s->pivots[i];
        pivot -= s->lower.values[end] * entry;
        size = smc_max(-pivot, size);
        work += (size_t)s->filled[i];
    }
    if (k >= s->columns) {
        s->pivots[k] = -1 / smc_max(-pivot, smc_max(LEAST_PIVOT * size, 1));
    } else {
        double least = LEAST_PIVOT * s->diagonal[s->order[k]];
        s->pivots[k] = least > 0 ? 1 / smc_max(fabs(pivot), least) : 0;
    }
    return work;
}

smc_status smc_sparse_factor(smc_sparse *s, const smc_program *program, const smc_span *rows,
                             const smc_control *control) {
    SMC_TRY(assemble(s, program, rows, control));
    size_t work = 0;
    for (int k = 0; k < s->size; k++) {
        if (is_time_to_stop(&work, eliminate_row(s, k), control)) {
            return SMC_STOPPED;
        }
    }
    return SMC_OK;
}

void smc_sparse_solve(const smc_sparse *s, double *b) {
    for (int k = 0; k < s->size; k++) {
        s->sum[k] = k < s->columns ? b[s->order[k]] : 0;
    }
    ldl_lsolve(s->size, s->sum, s->lower.first, s->lower.indices, s->lower.values);
    for (int k = 0; k < s->size; k++) {
        s->sum[k] *= s->pivots[k];
    }
    ldl_ltsolve(s->size, s->sum, s->lower.first, s->lower.indices, s->lower.values);
    for (int k = 0; k < s->columns; k++) {
        b[s->order[k]] = s->sum[k];
    }
}
