#include "engine/claims/dual/ldl.h"

#include "engine/base/random.h"
#include "engine/claims/dual/modular.h"

#include <amd.h>
#include <limits.h>
#include <string.h>

/* Up to this many columns, the atoms' are simply eliminated before the variables'. */
#define UNORDERED 48

#define POLLED_WORK 1e6

/* The error analysis assumes that nothing underflows or overflows. */
#define LEAST_DIAGONAL 1e-200
#define MOST_DIAGONAL 1e200

#ifdef __SIZEOF_FLOAT128__
typedef __float128 wide_number;
#define WIDE_EPSILON 0x1p-112
#else
typedef long double wide_number;
#define WIDE_EPSILON ((double)LDBL_EPSILON)
#endif
typedef double plain_number;
typedef smc_residue exact_number;

typedef struct smc_use {
    smc_index row, offset;
} smc_use;

/* Lists the columns that the rows have, last first, and the coefficients in each. */
static void list_uses(smc_ldl *gram) {
    const smc_evidence *e = gram->evidence;
    memset(gram->first_use, 0, (gram->size + 2) * sizeof *gram->first_use);
    for (size_t i = 0; i < e->coefficient_count; i++) {
        gram->first_use[gram->place[e->coefficients[i].column] + 2]++;
    }
    for (size_t place = 0; place < gram->size; place++) {
        gram->first_use[place + 2] += gram->first_use[place + 1];
    }
    for (smc_index k = 0; k < e->row_count; k++) {
        gram->leftmost[k] = SMC_NONE;
        for (smc_index i = 0; i < e->rows[k].count; i++) {
            smc_index place = gram->place[e->coefficients[e->rows[k].first + i].column];
            gram->uses[gram->first_use[place + 1]++] = (smc_use){k, i};
            gram->leftmost[k] = place < gram->leftmost[k] ? place : gram->leftmost[k];
        }
    }
}

static void number_columns(smc_ldl *gram) {
    const smc_evidence *e = gram->evidence;
    for (size_t i = 0; i < e->coefficient_count; i++) {
        gram->included[e->coefficients[i].column] = true;
    }
    gram->size = 0;
    for (size_t j = e->column_count; j-- > 0;) {
        gram->place[j] = gram->included[j] ? (smc_index)gram->size : SMC_NONE;
        if (gram->included[j]) {
            gram->order[gram->size++] = (smc_index)j;
        }
    }
}

/* The matrix's pattern above the diagonal. NULL if it does not fit. */
static int *find_neighbours(smc_ldl *gram, int *first) {
    const smc_evidence *e = gram->evidence;
    int *neighbours = NULL;
    size_t count = 0;
    size_t capacity = 0;
    for (smc_index place = 0; place < gram->size; place++) {
        gram->marks[place] = place;
        if (count + place >= INT_MAX ||
            !SMC_RESERVE(&gram->arena, neighbours, capacity, count + place + 1)) {
            return NULL;
        }
        for (size_t u = gram->first_use[place]; u < gram->first_use[place + 1]; u++) {
            const smc_dual_row *row = &e->rows[gram->uses[u].row];
            for (size_t i = row->first; i < row->first + row->count; i++) {
                smc_index other = gram->place[e->coefficients[i].column];
                if (other < place && gram->marks[other] != place) {
                    gram->marks[other] = place;
                    neighbours[count++] = (int)other;
                }
            }
        }
        first[place + 1] = (int)count;
    }
    return neighbours;
}

static smc_status reorder(smc_ldl *gram) {
    int *first = SMC_NEW(&gram->arena, int, gram->size + 1);
    int *order = SMC_NEW(&gram->arena, int, gram->size);
    int *neighbours = gram->arena.failed ? NULL : find_neighbours(gram, first);
    size_t bytes = neighbours ? sizeof(int) * (4 * (size_t)first[gram->size] + 12 * gram->size) : 0;
    if (!neighbours || !smc_budget_charge(gram->arena.budget, bytes)) {
        return SMC_NO_MEMORY;
    }
    int outcome = amd_order((int)gram->size, first, neighbours, order, NULL, NULL);
    smc_budget_refund(gram->arena.budget, bytes);
    smc_give_back(&gram->arena, neighbours);
    if (outcome < AMD_OK) {
        return SMC_NO_MEMORY;
    }
    memcpy(gram->pattern, gram->order, gram->size * sizeof *gram->order);
    for (smc_index place = 0; place < gram->size; place++) {
        gram->order[place] = gram->pattern[order[place]];
        gram->place[gram->order[place]] = place;
    }
    list_uses(gram);
    return SMC_OK;
}

/* The places where a row of L can have entries, children before parents, from the returned index to
 * the end of `pattern`. They lie on the paths up the tree from the first place of each row that has
 * this column. The first call for a place grows the tree. */
static size_t find_pattern(smc_ldl *gram, smc_index place) {
    size_t top = gram->size;
    gram->marks[place] = place;
    for (size_t u = gram->first_use[place]; u < gram->first_use[place + 1]; u++) {
        size_t length = 0;
        for (smc_index at = gram->leftmost[gram->uses[u].row]; gram->marks[at] != place;
             at = gram->parent[at]) {
            gram->parent[at] = gram->parent[at] == SMC_NONE ? place : gram->parent[at];
            gram->marks[at] = place;
            gram->pattern[length++] = at;
        }
        while (length > 0) {
            gram->pattern[--top] = gram->pattern[--length];
        }
    }
    return top;
}

static smc_status count_entries(smc_ldl *gram, double most_work) {
    gram->most_terms = 0;
    for (smc_index place = 0; place < gram->size && gram->work <= most_work; place++) {
        gram->parent[place] = SMC_NONE;
        size_t top = find_pattern(gram, place);
        for (size_t at = top; at < gram->size; at++) {
            gram->work += (double)++gram->start[gram->pattern[at] + 1];
        }
        size_t uses = gram->first_use[place + 1] - gram->first_use[place];
        gram->most_terms = smc_max_size(gram->most_terms, uses + gram->size - top);
    }
    for (size_t place = 0; place < gram->size; place++) {
        gram->start[place + 1] += gram->start[place];
    }
    return gram->work <= most_work ? SMC_OK : SMC_UNSUPPORTED;
}

static bool take_arrays(smc_ldl *gram) {
    const smc_evidence *e = gram->evidence;
    size_t columns = e->column_count;
    gram->weights = SMC_NEW(&gram->arena, double, e->row_count + columns);
    gram->included = SMC_NEW(&gram->arena, bool, 2 * columns);
    gram->order = SMC_NEW(&gram->arena, smc_index, 5 * columns + e->row_count);
    gram->first_use = SMC_NEW(&gram->arena, size_t, 3 * columns + 3);
    gram->uses = SMC_NEW(&gram->arena, smc_use, e->coefficient_count);
    if (gram->arena.failed) {
        return false;
    }
    gram->diagonal = gram->weights + e->row_count;
    gram->pivoted = gram->included + columns;
    gram->place = gram->order + columns;
    gram->parent = gram->place + columns;
    gram->marks = gram->parent + columns;
    gram->pattern = gram->marks + columns;
    gram->leftmost = gram->pattern + columns;
    gram->start = gram->first_use + columns + 2;
    gram->end = gram->start + columns + 1;
    return true;
}

smc_status smc_ldl_analyze(smc_ldl *gram, const smc_evidence *evidence, double most_work) {
    smc_arena_release(&gram->arena);
    *gram = (smc_ldl){.arena = {.budget = gram->arena.budget}, .evidence = evidence};
    for (size_t k = 0; k < evidence->row_count; k++) {
        gram->work += (double)(evidence->rows[k].count * (evidence->rows[k].count + 4));
    }
    if (gram->work > most_work) {
        return SMC_UNSUPPORTED;
    }
    if (!take_arrays(gram)) {
        return SMC_NO_MEMORY;
    }
    number_columns(gram);
    list_uses(gram);
    SMC_TRY(gram->size > UNORDERED ? reorder(gram) : SMC_OK);
    SMC_TRY(count_entries(gram, most_work));
    gram->indices = SMC_NEW(&gram->arena, smc_index, gram->start[gram->size]);
    return gram->indices ? SMC_OK : SMC_NO_MEMORY;
}

/* Room for numbers of this size, and after them for one per coefficient if `cached`. */
static smc_status take_numbers(smc_ldl *gram, size_t size, bool cached) {
    size_t count = gram->start[gram->size] + 2 * gram->size;
    size_t bytes = size * (count + (cached ? gram->evidence->coefficient_count : 0));
    if (bytes > gram->number_size || !gram->numbers) {
        smc_give_back(&gram->arena, gram->numbers);
        gram->numbers = smc_take(&gram->arena, bytes, 1);
        gram->number_size = bytes;
    }
    return gram->numbers ? SMC_OK : SMC_NO_MEMORY;
}

/* What to add to a pivot. A negative share of the diagonal asks for a proof. */
static double shift_of(smc_ldl *gram, smc_index column, double diagonal, double share) {
    double unit = gram->evidence->columns[column].unit;
    gram->diagonal[column] = diagonal;
    if (share < 0) {
        return diagonal > LEAST_DIAGONAL && diagonal < MOST_DIAGONAL ? share * diagonal : -INFINITY;
    }
    return share * smc_max(diagonal, gram->typical / unit / unit);
}

#define FLOATING_POINT(name, value_of)                                                             \
    SMC_INLINE name##_number name##_times(name##_number a, name##_number b) {                      \
        return a * b;                                                                              \
    }                                                                                              \
    SMC_INLINE name##_number name##_plus(name##_number a, name##_number b) {                       \
        return a + b;                                                                              \
    }                                                                                              \
    SMC_INLINE name##_number name##_minus(name##_number a, name##_number b) {                      \
        return a - b;                                                                              \
    }                                                                                              \
    SMC_INLINE name##_number name##_weight(const smc_ldl *gram, size_t row) {                      \
        return gram->weights[row];                                                                 \
    }                                                                                              \
    SMC_INLINE name##_number name##_coefficient(const smc_ldl *gram, size_t i) {                   \
        const smc_coefficient *entry = &gram->evidence->coefficients[i];                           \
        return value_of;                                                                           \
    }                                                                                              \
    static name##_number name##_invert_pivot(smc_ldl *gram, smc_index column,                      \
                                             name##_number diagonal, name##_number pivot,          \
                                             double shift) {                                       \
        pivot = (pivot > 0 ? pivot : 0) + shift_of(gram, column, (double)diagonal, shift);         \
        gram->pivoted[column] = pivot > 0;                                                         \
        return pivot > 0 ? 1 / pivot : 0;                                                          \
    }

FLOATING_POINT(plain, entry->high)
FLOATING_POINT(wide, entry->low[0] == 0 ? entry->high
                                        : (wide_number)entry->low[1] + entry->low[0] + entry->high)

#define exact_times smc_residue_times
#define exact_plus smc_residue_plus
#define exact_minus smc_residue_minus

/* Random weights keep independent rows from cancelling. */
static smc_residue exact_weight(const smc_ldl *gram, size_t row) {
    (void)gram;
    return smc_mix(row + 1) % SMC_PRIME;
}

static smc_residue *residues_of(const smc_ldl *gram) {
    return (smc_residue *)gram->numbers + gram->start[gram->size] + 2 * gram->size;
}

static smc_residue exact_coefficient(const smc_ldl *gram, size_t i) {
    return residues_of(gram)[i];
}

/* Only the columns that were verified are pivots. The others keep a diagonal of 0 if they depend on
 * those. */
static smc_residue exact_invert_pivot(smc_ldl *gram, smc_index column, smc_residue diagonal,
                                      smc_residue pivot, double shift) {
    (void)diagonal;
    (void)shift;
    if (!gram->pivoted[column]) {
        gram->diagonal[column] = pivot != 0;
        return 0;
    }
    return smc_residue_inverse(pivot);
}

#define NAME(x) plain_##x
#include "engine/claims/dual/elimination.h"
#undef NAME
#define NAME(x) wide_##x
#include "engine/claims/dual/elimination.h"
#undef NAME
#define NAME(x) exact_##x
#include "engine/claims/dual/elimination.h"
#undef NAME

static smc_status factor(smc_ldl *gram, smc_precision precision, double shift) {
    bool wide = precision == SMC_WIDE;
    gram->precision = precision;
    memset(gram->pivoted, 0, gram->evidence->column_count * sizeof(bool));
    SMC_TRY(take_numbers(gram, wide ? sizeof(wide_number) : sizeof(double), false));
    return wide ? wide_factor(gram, shift) : plain_factor(gram, shift);
}

static double epsilon_of(smc_precision precision) {
    return precision == SMC_WIDE ? WIDE_EPSILON : DBL_EPSILON;
}

smc_status smc_ldl_factor(smc_ldl *gram, smc_precision precision, double typical) {
    gram->typical = typical;
    for (size_t place = 0; place < gram->size; place++) {
        gram->included[gram->order[place]] = true;
    }
    return factor(gram, precision, 8 * epsilon_of(precision) * (double)(gram->size + 8));
}

#define SOLVE(name)                                                                                \
    static void name##_solve(const smc_ldl *gram, double *step) {                                  \
        name##_number *sums = name##_scratch(gram);                                                \
        const name##_number *values = gram->numbers;                                               \
        for (size_t place = 0; place < gram->size; place++) {                                      \
            const double *parts = gram->evidence->columns[gram->order[place]].residual.parts;      \
            sums[place] = -((name##_number)parts[0] + parts[1]) - parts[2];                        \
        }                                                                                          \
        name##_substitute(gram);                                                                   \
        for (size_t place = gram->size; place-- > 0;) {                                            \
            sums[place] *= name##_inverses(gram)[place];                                           \
            for (size_t i = gram->start[place]; i < gram->end[place]; i++) {                       \
                sums[place] -= values[i] * sums[gram->indices[i]];                                 \
            }                                                                                      \
            step[gram->order[place]] = (double)sums[place];                                        \
        }                                                                                          \
    }

SOLVE(plain)
SOLVE(wide)

void smc_ldl_solve(smc_ldl *gram, double *step) {
    (gram->precision == SMC_WIDE ? wide_solve : plain_solve)(gram, step);
}

/* Forming and factorising move entry (i, j) by at most gamma sqrt(diagonal_i diagonal_j). */
double smc_ldl_margin(const smc_ldl *gram, smc_precision precision) {
    return epsilon_of(precision) * (double)(gram->most_terms + 8) * (double)(gram->size + 1);
}

smc_status smc_ldl_verify(smc_ldl *gram, smc_precision precision) {
    return factor(gram, precision, -2 * smc_ldl_margin(gram, precision));
}

/* A sum that has lost something could be any number. */
static smc_residue residue_of_sum(const smc_sum *sum, uint64_t salt) {
    smc_residue residue = sum->error == 0 ? 0 : smc_mix(~salt) % SMC_PRIME;
    for (size_t i = 0; i < 3; i++) {
        residue = smc_residue_plus(residue, smc_residue_of(sum->parts[i], false));
    }
    return residue;
}

/* The residual, but for multiples of the rows that have weight. */
static void load_exact_residual(const smc_ldl *gram, smc_residue *sums) {
    const smc_evidence *e = gram->evidence;
    for (size_t place = 0; place < gram->size; place++) {
        sums[place] = residue_of_sum(&e->columns[gram->order[place]].fixed, place);
    }
    for (size_t k = 0; k < e->row_count; k++) {
        const smc_dual_row *row = &e->rows[k];
        smc_residue y = gram->weights[k] == 0 ? residue_of_sum(&row->y, gram->size + k) : 0;
        for (size_t i = row->first; y != 0 && i < row->first + row->count; i++) {
            smc_residue *sum = &sums[gram->place[e->coefficients[i].column]];
            *sum = smc_residue_plus(*sum, smc_residue_times(y, residues_of(gram)[i]));
        }
    }
}

smc_status smc_ldl_find_combinations(smc_ldl *gram, bool decimal, bool *combination) {
    const smc_evidence *e = gram->evidence;
    SMC_TRY(take_numbers(gram, sizeof(smc_residue), true));
    for (size_t i = 0; i < e->coefficient_count; i++) {
        const smc_coefficient *entry = &e->coefficients[i];
        smc_residue low = residue_of_sum(&(smc_sum){{entry->low[0], entry->low[1]}, 0}, 0);
        residues_of(gram)[i] =
            smc_residue_plus(smc_residue_of(entry->high, decimal && low == 0), low);
    }
    SMC_TRY(exact_factor(gram, 0));
    smc_residue *sums = exact_scratch(gram);
    load_exact_residual(gram, sums);
    exact_substitute(gram);
    for (size_t place = 0; place < gram->size; place++) {
        smc_index j = gram->order[place];
        combination[j] |=
            gram->included[j] && !gram->pivoted[j] && gram->diagonal[j] == 0 && sums[place] == 0;
    }
    return SMC_OK;
}
