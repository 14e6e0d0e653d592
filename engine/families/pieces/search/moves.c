#include "engine/families/pieces/search/moves.h"

#include "engine/base/pace.h"

#include <math.h>
#include <string.h>

/* The deviation of the logarithm of the random factor on a piece's worth: see draw_victim. */
#define WORTH_NOISE 1.5

/* The two highest pieces of one side, at one row. */
typedef struct ranking {
    size_t winner;
    float top, second;
} ranking;

static float noise(const smc_basis *basis, size_t column, double size, smc_random *random) {
    double draw = size * smc_normal(random) / sqrt((double)basis->width);
    return basis->redundant[column] ? 0 : (float)draw;
}

void smc_shake_pieces(smc_annealer *annealer, double size, smc_random *random) {
    const smc_basis *basis = annealer->basis;
    for (size_t v = 0; v < basis->pieces * basis->width; v++) {
        annealer->theta[v] += noise(basis, v % basis->width, size, random);
    }
}

/* `values` has the row's value under piece l at l * step. */
static ranking rank(const float *values, size_t step, size_t first, size_t end) {
    ranking best = {first, first < end ? -INFINITY : 0, -INFINITY};
    for (size_t l = first; l < end; l++) {
        float value = values[l * step];
        if (value > best.top) {
            best = (ranking){l, value, best.top};
        } else if (value > best.second) {
            best.second = value;
        }
    }
    return best;
}

/* Fills in by how much the loss would rise without each piece, and draws a row in proportion to its
 * loss. `hosts` gets that row's winners, convex and concave. */
static size_t survey(smc_annealer *annealer, smc_random *random, double *worth, size_t hosts[2]) {
    const smc_basis *basis = annealer->basis;
    size_t block = annealer->smooth.data->block;
    const float *values = NULL;
    double total = 0;
    size_t drawn = 0;
    memset(worth, 0, basis->pieces * sizeof *worth);
    smc_pace pace = {.control = annealer->control};
    for (size_t s = 0; s < basis->count; s++) {
        if (s > 0 && smc_pace_stops(&pace, basis->pieces * basis->width)) {
            break;
        }
        values = s % block ? values + 1
                           : smc_smooth_products(&annealer->smooth, annealer->theta, s / block);
        ranking up = rank(values, block, 0, basis->convex);
        ranking down = rank(values, block, basis->convex, basis->pieces);
        double miss = up.top - down.top - basis->target[s];
        double loss = basis->weight[s] * fabs(miss);
        worth[up.winner] += basis->weight[s] * fabs(miss - up.top + up.second) - loss;
        if (down.winner < basis->pieces) {
            worth[down.winner] += basis->weight[s] * fabs(miss + down.top - down.second) - loss;
        }
        total += loss;
        if (smc_uniform(random) * total <= loss) {
            drawn = s;
            hosts[0] = up.winner;
            hosts[1] = down.winner;
        }
    }
    return drawn;
}

/* The least worth after a random factor, so that the same parent does not always lose one piece. */
static size_t draw_victim(const double *worth, size_t pieces, smc_random *random) {
    size_t victim = 0;
    double least = INFINITY;
    for (size_t l = 0; l < pieces; l++) {
        double score = worth[l] * exp(WORTH_NOISE * smc_normal(random));
        if (score < least) {
            least = score;
            victim = l;
        }
    }
    return victim;
}

static void cross_at(smc_annealer *annealer, size_t piece, size_t host, size_t row, double size,
                     smc_random *random) {
    const smc_basis *basis = annealer->basis;
    float *theta = annealer->theta + piece * basis->width;
    double lift = 0;
    for (size_t j = 0; j < basis->width; j++) {
        float tilt = noise(basis, j, size, random);
        theta[j] = annealer->theta[host * basis->width + j] + tilt;
        lift += tilt * smc_smooth_round(basis->rows[row * basis->stride + j]);
    }
    if (basis->model->pieces.intercept) {
        theta[basis->width - 1] -= (float)lift;
    }
}

void smc_relocate_pieces(smc_annealer *annealer, double size, smc_random *random, double *scratch) {
    const smc_basis *basis = annealer->basis;
    for (size_t round = 0; round < basis->pieces && !smc_should_stop(annealer->control); round++) {
        size_t hosts[2] = {0, basis->pieces - 1};
        size_t row = survey(annealer, random, scratch, hosts);
        size_t victim = draw_victim(scratch, basis->pieces, random);
        cross_at(annealer, victim, hosts[victim >= basis->convex], row, size, random);
        if (scratch[victim] > 0) {
            return;
        }
    }
}
