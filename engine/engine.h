/* The engine's front door: a model and options in, a solution out. */
#ifndef SMC_ENGINE_H
#define SMC_ENGINE_H

#include "engine/local/subproblem.h"
#include "engine/model/model.h"

typedef enum smc_method {
    SMC_METHOD_AUTO,
    SMC_METHOD_AM,
    SMC_METHOD_SOFTMIN,
    SMC_METHOD_MAXMIN,
    SMC_METHOD_BB,
    SMC_METHOD_ALTER,
    SMC_METHOD_DCA,
    SMC_METHOD_GLOBAL
} smc_method;

typedef enum smc_certify_effort {
    SMC_CERTIFY_NEVER,
    SMC_CERTIFY_BRIEFLY, /* within a small, fixed amount of work, so that answers repeat */
    SMC_CERTIFY_FULLY    /* until a certificate or the time limit */
} smc_certify_effort;

typedef enum smc_scope {
    SMC_SCOPE_ACTIVE,      /* the components that tie at the candidate */
    SMC_SCOPE_NEIGHBORHOOD /* every component that can win somewhere in the box */
} smc_scope;

typedef enum smc_certify_method {
    SMC_CERTIFY_AUTO,
    SMC_CERTIFY_MICP,
    SMC_CERTIFY_ENUMERATE
} smc_certify_method;

typedef struct smc_certify_options {
    smc_certify_effort effort;
    smc_scope scope;
    smc_certify_method method;
    double radius;     /* half the side of the box; 0 to choose one from the model's scale */
    double tolerance;  /* see smc_slack */
    double time_limit; /* seconds; INFINITY for whatever the job has left */
} smc_certify_options;

typedef enum smc_formulation {
    SMC_FORMULATION_AUTO,
    SMC_FORMULATION_BIG_M,
    SMC_FORMULATION_PERSPECTIVE,
    SMC_FORMULATION_ENUMERATE
} smc_formulation;

typedef struct smc_options {
    smc_method method;
    size_t starts; /* 0: ten for a named method, and `auto` stops by itself */
    uint64_t seed;
    double time_limit; /* seconds; it can only shorten the control's deadline */
    size_t max_iterations;
    double tolerance;        /* see smc_slack */
    double target_objective; /* -INFINITY for none */
    const double *start;     /* the first start, borrowed; NULL for none, NAN where not given */
    smc_backend_choice backend;
    size_t threads;
    bool softmin_mean; /* scale `softmin` by the mean of h instead of its sum */
    smc_certify_options certify;
    smc_formulation formulation;
    double gap;         /* see smc_slack */
    double big_m_scale; /* the paper's C in [0, 1]; below 1 nothing is claimed about F */
} smc_options;

typedef enum smc_outcome {
    SMC_OUTCOME_NO_SOLUTION,
    SMC_OUTCOME_SOLVED,
    SMC_OUTCOME_INFEASIBLE,
    SMC_OUTCOME_UNBOUNDED
} smc_outcome;

typedef enum smc_stop_reason {
    SMC_STOP_CONVERGED,
    SMC_STOP_TARGET_REACHED,
    SMC_STOP_ITERATION_LIMIT,
    SMC_STOP_TIME_LIMIT,
    SMC_STOP_CANCELLED
} smc_stop_reason;

typedef enum smc_optimality {
    SMC_FEASIBLE,
    SMC_CRITICAL,
    SMC_LOCAL,
    SMC_GLOBAL
} smc_optimality;

/* Strings in a solution are in static storage. */
typedef struct smc_run {
    const char *method; /* a named method, or one of auto's moves */
    double objective;   /* INFINITY if the start found no point */
    size_t iterations;
    double seconds;
} smc_run;

typedef struct smc_certificate {
    bool attempted, certified;
    smc_scope scope;
    const char *method; /* what settled it */
    const char *reason; /* why there is no certificate, as a sentence; else NULL */
    double radius;
    double clear_radius; /* within this, every point is in scope; 0 unless certified */
    double tolerance;    /* absolute: no point in scope is better by more than this */
    size_t degenerate_terms;
    double log10_degeneracy;
    size_t restarts;
    double enhancement; /* the objective before the first restart minus the final one */
} smc_certificate;

/* What `method: global` did. */
typedef struct smc_proof {
    const char *formulation; /* NULL if none ran */
    const char *reason;      /* why the gap is still open, as a sentence; else NULL */
    size_t nodes;
    bool needs_bound; /* the formulation lacks a finite bound on `variable` */
    size_t variable;
    double scaled_value; /* the best value of V_C when big_m_scale < 1; else NAN */
} smc_proof;

/* Why a point that the search took for critical is not claimed to be. */
typedef struct smc_doubt {
    const char *reason; /* a sentence; NULL if there is no doubt */
    bool numerical;     /* the data's digits are at fault */
    size_t variable;    /* then the one that is held least firmly, or SIZE_MAX */
} smc_doubt;

typedef struct smc_trace_point {
    double seconds, objective, lower_bound;
} smc_trace_point;

#define SMC_RUNS_KEPT 1000
#define SMC_TRACE_KEPT 512

typedef struct smc_solution {
    smc_arena arena; /* owns the solution and its arrays */
    smc_outcome outcome;
    smc_stop_reason stop_reason;
    smc_optimality optimality;
    double objective, max_violation; /* recomputed from x */
    double lower_bound;              /* proven, at most the objective; or -INFINITY */
    double *x;                       /* meaningful when solved, like `selection` */
    smc_index *selection;
    double subproblem_bound; /* proven of the selection's subproblem; or -INFINITY */
    smc_doubt doubt;
    smc_certificate certificate;
    smc_proof proof;
    bool proven_within_box; /* more was proven, but only within a default box: see default_box.h */

    smc_run *runs; /* the first SMC_RUNS_KEPT of `starts` */
    size_t run_count, starts;
    smc_trace_point *trace; /* improvements of objective or bound, thinned */
    size_t trace_count;
    smc_backend_choice backend; /* the kind that ran */
    size_t subproblems;
    double seconds;
} smc_solution;

/* Once per process, before any thread starts: keeps OpenBLAS to the calling thread. False if the
 * installed OpenBLAS is the serial build, which gives wrong results under threads. */
bool smc_engine_setup(void);

/* The contract's defaults, for one thread. */
smc_options smc_default_options(smc_method method);

/* The named methods need r-AM's subproblem, which not every family has. */
bool smc_method_suits(const smc_model *model, smc_method method);

/* SMC_OK with a solution that the caller destroys, whatever the verdict and however early it had
 * to stop. Otherwise the job failed: SMC_NO_MEMORY, SMC_ABORTED, SMC_NUMERICAL, or
 * SMC_UNSUPPORTED when the chosen backend cannot take the model. The control's team is ignored. */
smc_status smc_solve(const smc_model *model, const smc_options *options, const smc_control *control,
                     smc_solution **solution);
void smc_solution_destroy(smc_solution *solution);

#endif
