/* The provers that serve any model, and the amounts of work that they go by. */
#ifndef SMC_CERTIFY_PROVERS_H
#define SMC_CERTIFY_PROVERS_H

#include "engine/certify/prover.h"

/* A point that is better by this share of the slack is worth a restart. */
#define SMC_RESTART_SHARE 0.25

extern const smc_prover smc_floor_prover;      /* F is as low as its ranges allow */
extern const smc_prover smc_groups_prover;     /* subproblems, a group of variables at a time */
extern const smc_prover smc_selections_prover; /* a subproblem for every selection */
extern const smc_prover smc_pruning_prover;    /* the local model, by pruned enumeration */
extern const smc_prover smc_micp_prover;       /* the local model, as a mixed-integer program */

/* The allowance of SMC_CERTIFY_BRIEFLY, which depends on the model's size and backend only. */
double smc_brief_allowance(const smc_job *job);

/* Past this many selections, a search that prunes is the better hope. */
double smc_most_selections(const smc_job *job);

#endif
