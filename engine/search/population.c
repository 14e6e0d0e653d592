#include "engine/search/population.h"

#include "engine/base/kernel.h"

#include <math.h>
#include <string.h>

smc_population *smc_population_create(const smc_model *model, size_t capacity, double distinct,
                                      smc_budget *budget) {
    smc_population *population = SMC_NEW_OBJECT(budget, smc_population);
    if (!population) {
        return NULL;
    }
    population->model = model;
    population->capacity = capacity;
    population->distinct = smc_max(distinct, 1e-8);
    population->members = SMC_NEW(&population->arena, smc_member, capacity);
    for (size_t i = 0; population->members && i < capacity; i++) {
        population->members[i].x = SMC_NEW(&population->arena, double, model->variables);
    }
    if (population->arena.failed) {
        smc_release_object(population);
        return NULL;
    }
    return population;
}

/* The member that a newcomer competes with: its twin, or else a free place, or else the worst. */
static size_t rival_of(const smc_population *population, double objective) {
    double slack = smc_slack(population->model, objective, population->distinct);
    for (size_t i = 0; i < population->count; i++) {
        if (fabs(population->members[i].objective - objective) <= slack) {
            return i;
        }
    }
    return smc_min_size(population->count, population->capacity - 1);
}

void smc_population_admit(smc_population *population, const double *x, double objective) {
    smc_member *members = population->members;
    size_t place = rival_of(population, objective);
    if (place == population->count) {
        population->count++;
    } else if (objective >= members[place].objective) {
        return;
    }
    smc_member newcomer = {objective, members[place].x};
    memcpy(newcomer.x, x, population->model->variables * sizeof *x);
    for (; place > 0 && members[place - 1].objective > objective; place--) {
        members[place] = members[place - 1];
    }
    members[place] = newcomer;
}

const double *smc_population_draw(const smc_population *population, smc_random *random) {
    size_t first = smc_below(random, population->count);
    size_t second = smc_below(random, population->count);
    return population->members[smc_min_size(first, second)].x;
}
