/* A job of segments: search, polish, and prove. */
#include "engine/claims/claims.h"
#include "engine/families/segments/bounds/branching.h"
#include "engine/families/segments/family.h"
#include "engine/presolve/presolve.h"

/* Work, in units of about a nanosecond. */
#define POLISH_WORK 2e7 /* times ten for the absolute loss, whose search is less exact */
#define BRIEF_PROOF_WORK 2e8

/* A proof takes some 2^(k + 3) nodes at the least, and each about this much for a row. */
#define NODE_ROW_WORK 150
#define BRIEF_PROOF_ROWS 2000

typedef struct solver {
    smc_arena arena;
    smc_job *job;
    const smc_segments *segments;
    smc_series series;
    smc_polyline polyline;
    smc_segmentation best;
    smc_segment_bound bound;
    double offered; /* the loss of the last fit that the job was offered */
    double *point;
} solver;

static bool is_over(const solver *s) {
    return smc_job_gap_closed(s->job) || smc_job_target_reached(s->job);
}

/* A proof goes on to its own gap, which is tighter, unless the fit is as good as exact. */
static bool hear(void *context, const smc_segmentation *best, const smc_segment_bound *bound) {
    solver *s = context;
    if (best->loss < s->offered) {
        s->offered = best->loss;
        smc_segmentation_store(best, s->point);
        smc_job_offer(s->job, s->point);
    }
    smc_claim_bound(s->job, smc_exactly(bound->floor));
    return !smc_job_target_reached(s->job) && (bound->floor > 0 || !is_over(s));
}

/* Publishes what is known, and passes the status on. */
static smc_status publish(solver *s, smc_status status) {
    hear(s, &s->best, &s->bound);
    return status;
}

static void try_start(solver *s, const double *start) {
    smc_segment_lines lines = smc_segment_lines_at(s->segments, start);
    smc_cutting cutting = smc_cutting_at(&s->series, lines.breakpoints, lines.count);
    for (size_t j = 1; j < lines.count; j++) {
        cutting.rises[j] = lines.coefficients[2 * j] > lines.coefficients[2 * j - 2];
    }
    smc_try_cutting(&s->polyline, &cutting, &s->best);
}

/* Not where the work would be spent on the first few nodes. */
static smc_status polish(solver *s) {
    smc_segment_effort effort = smc_segment_effort_of(
        s->job->options, s->series.quadratic ? POLISH_WORK : 10 * POLISH_WORK);
    if (s->segments->count == 1 || NODE_ROW_WORK * (double)s->series.rows > effort.work) {
        return SMC_OK;
    }
    return smc_polish_joined(&s->polyline, &effort, &s->best);
}

static smc_status find(solver *s) {
    double started = smc_clock();
    if (s->job->options->start) {
        try_start(s, s->job->options->start);
        publish(s, SMC_OK);
    }
    SMC_TRY(publish(s, smc_search_segments(&s->polyline, s->segments->count, s->job->options, 1,
                                           &s->best, &s->bound)));
    if (s->job->solution->objective == INFINITY) {
        return SMC_NUMERICAL;
    }
    bool joined = s->series.continuous;
    smc_status status = joined && !is_over(s) ? publish(s, polish(s)) : SMC_OK;
    smc_job_record_run(s->job, &(smc_run){joined ? "knots" : "cuts", s->job->solution->objective, 1,
                                          smc_clock() - started});
    return status;
}

static smc_status prove(solver *s, double work) {
    smc_segment_effort effort = smc_segment_effort_of(s->job->options, work);
    smc_segment_listener listener = {hear, s};
    return publish(
        s, s->series.continuous
               ? smc_prove_joined(&s->polyline, &effort, &listener, &s->best, &s->bound)
               : smc_search_apart(&s->polyline, s->segments->count, &effort, &s->best, &s->bound));
}

static bool is_worth_a_brief_proof(const solver *s) {
    size_t count = s->segments->count;
    return s->series.continuous && s->job->options->certify.effort == SMC_CERTIFY_BRIEFLY &&
           (count == 1 ||
            (s->series.rows <= BRIEF_PROOF_ROWS &&
             ldexp(NODE_ROW_WORK * (double)s->series.rows, (int)count + 3) < BRIEF_PROOF_WORK));
}

static const char *explain(const solver *s, smc_status status) {
    if (status != SMC_OK) {
        return status == SMC_STOPPED ? "The job stopped before the gap was closed."
                                     : "The proof ran out of memory.";
    }
    if (smc_job_target_reached(s->job)) {
        return "The target was reached before the gap was closed.";
    }
    return s->bound.finished
               ? "Rounding errors keep the gap open: some values of x or the target are "
                 "too large beside the residuals, or the weights differ too much."
               : "There are too many ways to place the breakpoints. Ask for fewer segments.";
}

static smc_status prove_fully(solver *s) {
    smc_job_enter_phase(s->job, "global");
    smc_status status = is_over(s) || s->bound.finished ? SMC_OK : prove(s, INFINITY);
    s->job->solution->proof = (smc_proof){
        .formulation = s->series.continuous ? "breakpoints" : "dynamic_programming",
        .reason = smc_job_gap_closed(s->job) ? NULL : explain(s, status),
        .nodes = s->bound.nodes,
        .scaled_value = NAN,
    };
    return status == SMC_NO_MEMORY ? SMC_OK : status;
}

static smc_status run(solver *s) {
    const smc_model *model = s->job->model;
    const smc_options *options = s->job->options;
    SMC_TRY(smc_series_build(&s->series, s->segments, model->weight, model->terms, &s->job->control,
                             &s->arena));
    s->polyline = smc_polyline_create(&s->series, &s->job->control, &s->arena);
    s->point = SMC_NEW(&s->arena, double, model->variables);
    if (s->arena.failed) {
        return SMC_NO_MEMORY;
    }
    if (smc_series_capacity(&s->series) < s->segments->count) {
        return SMC_UNSUPPORTED;
    }
    smc_job_enter_phase(s->job, "search");
    SMC_TRY(find(s));
    if (options->method == SMC_METHOD_GLOBAL || options->certify.effort == SMC_CERTIFY_FULLY) {
        return prove_fully(s);
    }
    return !is_over(s) && is_worth_a_brief_proof(s) ? prove(s, BRIEF_PROOF_WORK) : SMC_OK;
}

static smc_status run_phases(smc_job *job) {
    solver s = {
        .arena = {.budget = job->control.budget},
        .job = job,
        .segments = &job->model->segments,
        .offered = INFINITY,
        .best = {.loss = INFINITY},
    };
    smc_status status = run(&s);
    smc_arena_release(&s.arena);
    return status;
}

smc_status smc_solve_segments(const smc_model *model, const smc_options *options,
                              const smc_control *control, smc_solution **solution) {
    if (!smc_method_suits(model, options->method)) {
        *solution = NULL;
        return SMC_UNSUPPORTED;
    }
    return smc_solve_in_phases(model, options, control, run_phases, solution);
}
