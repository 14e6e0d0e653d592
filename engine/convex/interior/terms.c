/* Eliminating a head t replaces it, in its parent's row, by slope . a: the mean row of its cone.
 * A cone's terms are then its ports' folded rows, less `pull` times that mean. */
#include "engine/convex/interior/terms.h"

#include <stdlib.h>
#include <string.h>

#define NO_CHILD UINT32_MAX

/* Per port. */
typedef struct smc_fold {
    smc_span row; /* with its children's means in place of their heads */
    smc_index first_child;
} smc_fold;

/* Per cone. With one port, `mean` is that port's folded row, still to be multiplied by its slope.
 */
typedef struct smc_branch {
    smc_span mean;
    smc_index sibling;
} smc_branch;

static int by_index(const void *a, const void *b) {
    smc_index left = *(const smc_index *)a;
    smc_index right = *(const smc_index *)b;
    return (left > right) - (left < right);
}

/* Adds to `pattern`, which ends the program's entries, the columns of `row` that it lacks. */
static void merge(const smc_terms *terms, smc_program *program, smc_span row, smc_span *pattern) {
    if (!smc_program_reserve(program, row.count)) {
        return;
    }
    for (size_t e = row.first; e < row.first + row.count; e++) {
        smc_index column = program->indices[e];
        if (terms->sum[column] == 0) {
            terms->sum[column] = 1;
            program->indices[program->entry_count++] = column;
            pattern->count++;
        }
    }
}

static smc_span finish_pattern(const smc_terms *terms, smc_program *program, smc_span pattern) {
    smc_index *indices = program->indices + pattern.first;
    bool sorted = true;
    for (size_t e = 0; e < pattern.count; e++) {
        terms->sum[indices[e]] = 0;
        sorted &= e == 0 || indices[e - 1] < indices[e];
    }
    if (!sorted) {
        qsort(indices, pattern.count, sizeof *indices, by_index);
    }
    return pattern;
}

static smc_span fold_pattern(const smc_terms *terms, smc_program *program, size_t port) {
    smc_index child = terms->folds[port].first_child;
    if (child == NO_CHILD) {
        return program->ports[port].row;
    }
    smc_span pattern = {(smc_index)program->entry_count, 0};
    merge(terms, program, program->ports[port].row, &pattern);
    for (; child != NO_CHILD; child = terms->branches[child].sibling) {
        merge(terms, program, terms->branches[child].mean, &pattern);
    }
    return finish_pattern(terms, program, pattern);
}

/* The mean and every term of a cone with several ports have the union of their patterns. */
static smc_span share_pattern(const smc_terms *terms, smc_program *program, const smc_cone *cone) {
    smc_span mean = {(smc_index)program->entry_count, 0};
    for (size_t i = cone->first; i < cone->first + cone->count; i++) {
        merge(terms, program, terms->folds[i].row, &mean);
    }
    finish_pattern(terms, program, mean);
    for (size_t i = cone->first;
         i < cone->first + cone->count && smc_program_reserve(program, mean.count); i++) {
        terms->rows[i] = (smc_span){(smc_index)program->entry_count, mean.count};
        memcpy(program->indices + program->entry_count, program->indices + mean.first,
               mean.count * sizeof(smc_index));
        program->entry_count += mean.count;
    }
    return mean;
}

static void analyze_cone(smc_terms *terms, smc_program *program, smc_index index) {
    const smc_cone *cone = &program->cones[index];
    smc_branch *branch = &terms->branches[index];
    for (size_t i = cone->first; i < cone->first + cone->count; i++) {
        terms->rows[i] = terms->folds[i].row = fold_pattern(terms, program, i);
    }
    branch->mean = cone->count > 1 ? share_pattern(terms, program, cone) : terms->rows[cone->first];
    if (cone->count > 1 || terms->folds[cone->first].first_child != NO_CHILD) {
        terms->derived[terms->derived_count++] = index;
    }
    if (cone->parent != SMC_NO_PARENT) {
        branch->sibling = terms->folds[cone->parent].first_child;
        terms->folds[cone->parent].first_child = index;
        terms->children[terms->child_count++] = index;
    }
}

smc_status smc_terms_analyze(smc_terms *terms, smc_program *program) {
    smc_arena *arena = &program->arena;
    if (!SMC_RESERVE(arena, terms->rows, terms->row_capacity, program->port_count) ||
        !SMC_RESERVE(arena, terms->folds, terms->fold_capacity, program->port_count) ||
        !SMC_RESERVE(arena, terms->branches, terms->branch_capacity, program->cone_count) ||
        !SMC_RESERVE(arena, terms->derived, terms->derived_capacity, program->cone_count) ||
        !SMC_RESERVE(arena, terms->children, terms->child_capacity, program->cone_count) ||
        !SMC_RESERVE(arena, terms->sum, terms->sum_capacity, program->column_count + 1)) {
        return SMC_NO_MEMORY;
    }
    memset(terms->sum, 0, program->column_count * sizeof *terms->sum);
    for (size_t i = 0; i < program->port_count; i++) {
        terms->folds[i].first_child = NO_CHILD;
    }
    terms->derived_count = terms->child_count = 0;
    for (smc_index k = 0; k < program->cone_count && !arena->failed; k++) {
        analyze_cone(terms, program, k);
    }
    return arena->failed ? SMC_NO_MEMORY : SMC_OK;
}

/* Moves the sum into the row, whose pattern covers it. */
static void collect(const smc_terms *terms, const smc_program *program, smc_span row) {
    for (size_t e = row.first; e < row.first + row.count; e++) {
        program->values[e] = terms->sum[program->indices[e]];
        terms->sum[program->indices[e]] = 0;
    }
}

static void update_fold(const smc_terms *terms, const smc_program *program, size_t port) {
    smc_index child = terms->folds[port].first_child;
    if (child == NO_CHILD) {
        return;
    }
    smc_span_add(program, program->ports[port].row, 1, terms->sum);
    for (; child != NO_CHILD; child = terms->branches[child].sibling) {
        const smc_cone *cone = &program->cones[child];
        double slope = cone->count == 1 ? program->ports[cone->first].slope : 1;
        smc_span_add(program, terms->branches[child].mean, cone->coefficient * slope, terms->sum);
    }
    collect(terms, program, terms->folds[port].row);
}

static void update_shared(const smc_terms *terms, const smc_program *program, const smc_cone *cone,
                          smc_span mean) {
    for (size_t i = cone->first; i < cone->first + cone->count; i++) {
        smc_span_add(program, terms->folds[i].row, program->ports[i].slope, terms->sum);
    }
    collect(terms, program, mean);
    for (size_t i = cone->first; i < cone->first + cone->count; i++) {
        smc_span_add(program, terms->folds[i].row, 1, terms->sum);
        smc_span_add(program, mean, -program->ports[i].pull, terms->sum);
        collect(terms, program, terms->rows[i]);
    }
}

void smc_terms_update(const smc_terms *terms, const smc_program *program) {
    for (size_t d = 0; d < terms->derived_count; d++) {
        const smc_cone *cone = &program->cones[terms->derived[d]];
        for (size_t i = cone->first; i < cone->first + cone->count; i++) {
            update_fold(terms, program, i);
        }
        if (cone->count > 1) {
            update_shared(terms, program, cone, terms->branches[terms->derived[d]].mean);
        }
    }
}
