/* Up-looking L D L', for ldl.c to include once for each arithmetic. It defines NAME(x) to name
 * that arithmetic's functions, and supplies the type NAME(number) with NAME(times), NAME(plus),
 * NAME(minus), NAME(weight), NAME(coefficient) and NAME(invert_pivot). */

/* The matrix's column at `place`, down to the diagonal, is added to `sums`. */
static void NAME(gather)(const smc_ldl *gram, smc_index place, NAME(number) * sums) {
    const smc_evidence *e = gram->evidence;
    for (size_t u = gram->first_use[place]; u < gram->first_use[place + 1]; u++) {
        const smc_use *use = &gram->uses[u];
        const smc_dual_row *row = &e->rows[use->row];
        if (gram->weights[use->row] == 0) {
            continue;
        }
        NAME(number)
        factor = NAME(times)(NAME(weight)(gram, use->row),
                             NAME(coefficient)(gram, row->first + use->offset));
        for (size_t i = row->first; i < row->first + row->count; i++) {
            smc_index column = e->coefficients[i].column;
            smc_index other = gram->place[column];
            if (other <= place && gram->included[column]) {
                sums[other] =
                    NAME(plus)(sums[other], NAME(times)(factor, NAME(coefficient)(gram, i)));
            }
        }
    }
}

/* sums -= scale * a column of L */
SMC_INLINE void NAME(eliminate)(const smc_ldl *gram, smc_index place, NAME(number) scale,
                                NAME(number) *restrict sums) {
    const NAME(number) *restrict values = (NAME(number) *)gram->numbers + gram->start[place];
    const smc_index *indices = gram->indices + gram->start[place];
    size_t count = gram->end[place] - gram->start[place];
    if (count > 0 && indices[count - 1] - indices[0] == count - 1) {
        sums += indices[0];
#pragma omp simd
        for (size_t i = 0; i < count; i++) {
            sums[i] = NAME(minus)(sums[i], NAME(times)(scale, values[i]));
        }
        return;
    }
    for (size_t i = 0; i < count; i++) {
        sums[indices[i]] = NAME(minus)(sums[indices[i]], NAME(times)(scale, values[i]));
    }
}

static NAME(number) * NAME(inverses)(const smc_ldl *gram) {
    return (NAME(number) *)gram->numbers + gram->start[gram->size];
}

/* A number per place, which is 0 between uses. */
static NAME(number) * NAME(scratch)(const smc_ldl *gram) {
    return NAME(inverses)(gram) + gram->size;
}

SMC_INLINE void NAME(add_row)(smc_ldl *gram, smc_index place, double shift) {
    NAME(number) *values = gram->numbers;
    NAME(number) *inverses = NAME(inverses)(gram);
    NAME(number) *sums = NAME(scratch)(gram);
    NAME(gather)(gram, place, sums);
    NAME(number) diagonal = sums[place];
    NAME(number) pivot = diagonal;
    sums[place] = 0;
    for (size_t at = find_pattern(gram, place); at < gram->size; at++) {
        smc_index other = gram->pattern[at];
        NAME(number) sum = sums[other];
        sums[other] = 0;
        if (sum != 0 && inverses[other] != 0) {
            NAME(eliminate)(gram, other, sum, sums);
            NAME(number) entry = NAME(times)(sum, inverses[other]);
            pivot = NAME(minus)(pivot, NAME(times)(entry, sum));
            gram->indices[gram->end[other]] = place;
            values[gram->end[other]++] = entry;
        }
    }
    inverses[place] = NAME(invert_pivot)(gram, gram->order[place], diagonal, pivot, shift);
}

SMC_KERNEL static smc_status NAME(factor)(smc_ldl *gram, double shift) {
    memset(NAME(inverses)(gram), 0, 2 * gram->size * sizeof(NAME(number)));
    for (smc_index place = 0; place < gram->size; place++) {
        gram->end[place] = gram->start[place];
        gram->marks[place] = SMC_NONE;
        if (gram->included[gram->order[place]]) {
            NAME(add_row)(gram, place, shift);
        }
        if (gram->work > POLLED_WORK && smc_should_stop(gram->evidence->control)) {
            return SMC_STOPPED;
        }
    }
    return SMC_OK;
}

/* Solves L y = scratch in place. */
static void NAME(substitute)(const smc_ldl *gram) {
    NAME(number) *sums = NAME(scratch)(gram);
    for (smc_index place = 0; place < gram->size; place++) {
        NAME(eliminate)(gram, place, sums[place], sums);
    }
}
