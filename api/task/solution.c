#include "api/task/solution.h"

#include "api/problems/variables.h"
#include "api/sense.h"
#include "api/task/doubt.h"
#include "api/task/options.h"
#include "engine/model/limits.h"

#include <math.h>
#include <string.h>

api_verdict api_verdict_of(const smc_solution *solution) {
    static const char *const outcomes[] = {
        [SMC_OUTCOME_NO_SOLUTION] = "no_solution",
        [SMC_OUTCOME_SOLVED] = "solved",
        [SMC_OUTCOME_INFEASIBLE] = "infeasible",
        [SMC_OUTCOME_UNBOUNDED] = "unbounded",
    };
    static const char *const reasons[] = {
        [SMC_STOP_CONVERGED] = "converged",
        [SMC_STOP_TARGET_REACHED] = "target_reached",
        [SMC_STOP_ITERATION_LIMIT] = "iteration_limit",
        [SMC_STOP_TIME_LIMIT] = "time_limit",
        [SMC_STOP_CANCELLED] = "cancelled",
    };
    static const char *const claims[] = {
        [SMC_FEASIBLE] = "feasible",
        [SMC_CRITICAL] = "critical",
        [SMC_LOCAL] = "local",
        [SMC_GLOBAL] = "global",
    };
    bool solved = solution->outcome == SMC_OUTCOME_SOLVED;
    return (api_verdict){
        .outcome = outcomes[solution->outcome],
        .stop_reason = reasons[solution->stop_reason],
        .optimality = solved ? claims[solution->optimality] : NULL,
        .objective = solved ? solution->objective : INFINITY,
        .lower_bound = solution->lower_bound,
        .starts = solution->starts,
        .seconds = solution->seconds,
    };
}

/* To the microsecond: further digits are noise. */
static void write_seconds(api_text *json, double seconds) {
    api_text_number_member(json, "seconds", round(seconds * 1e6) / 1e6);
}

static void write_objective(const api_problem *problem, const char *key, double value,
                            api_text *json) {
    api_text_number_member(json, key, api_signed(problem->formula.negated, value));
}

static void write_verdict(const api_problem *problem, const smc_solution *solution, bool final,
                          api_text *json) {
    api_verdict verdict = api_verdict_of(solution);
    double gap =
        (verdict.objective - verdict.lower_bound) / smc_slack(problem->model, verdict.objective, 1);
    api_text_bool_member(json, "final", final);
    api_text_string_member(json, "outcome", verdict.outcome);
    api_text_string_member(json, "stop_reason", final ? verdict.stop_reason : NULL);
    write_objective(problem, "objective", verdict.objective, json);
    api_text_string_member(json, "optimality", verdict.optimality);
    api_write_bound(json, problem->formula.negated, verdict.lower_bound);
    api_text_number_member(json, "gap", gap);
}

/* The verdict ends where max_violation begins. */
void api_write_past_solution(const api_task *task, const smc_solution *verdict, api_text *json) {
    const char *rest = strstr(task->past.snapshot.data, ",\"max_violation\":");
    api_text_add(json, "{");
    write_verdict(&task->problem, verdict, true, json);
    api_text_add(json, rest ? rest : "}");
}

/* Replaces the first three members that write_verdict wrote, which spares parsing the rest. */
void api_snapshot_cancel(api_text *solution) {
    static const char head[] = "{\"final\":false,\"outcome\":\"solved\",\"stop_reason\":null";
    size_t size = strlen(head);
    if (solution->failed || solution->size < size || memcmp(solution->data, head, size) != 0) {
        return;
    }
    api_text final = {0};
    api_text_add(&final, "{\"final\":true,\"outcome\":\"solved\",\"stop_reason\":\"cancelled\"");
    api_text_append(&final, solution->data + size, solution->size - size);
    api_text_release(solution);
    *solution = final;
}

static void write_selection(const api_problem *problem, const smc_index *selection,
                            const size_t *numbers, api_text *json) {
    const formula_model *formula = &problem->formula;
    size_t terms = formula->model ? formula->written_terms : problem->model->terms;
    api_text_add(json, "[");
    for (size_t row = 0, s = 0; row < (problem->dropped ? problem->table_rows : terms); row++) {
        api_text_comma(json);
        if (problem->dropped && problem->dropped[row]) {
            api_text_add(json, problem->outliers && problem->outliers[row] ? "-1" : "null");
            continue;
        }
        size_t choice = formula->model ? formula_choice(formula, selection, s) : selection[s];
        if (choice == problem->cap_choice || choice == SMC_LEFT_OUT) {
            api_text_add(json, "-1");
        } else {
            api_text_count(json, numbers ? numbers[choice] : choice);
        }
        s++;
    }
    api_text_add(json, "]");
}

static void write_point(const api_problem *problem, const smc_solution *solution, api_text *json) {
    if (solution->outcome != SMC_OUTCOME_SOLVED) {
        api_text_add(json, ",\"variables\":null,\"selection\":null");
        return;
    }
    api_text_key(json, "variables");
    smc_arena arena = {0};
    const size_t *numbers = NULL;
    if (problem->wording) {
        numbers = problem->wording->write_variables(problem, solution->x, &arena, json);
    } else {
        problem_write_variables(problem, solution->x, json);
    }
    api_text_key(json, "selection");
    write_selection(problem, solution->selection, numbers, json);
    smc_arena_release(&arena);
}

/* Opens the member's object, or writes null. */
static bool open_member(api_text *json, const char *key, bool present) {
    api_text_key(json, key);
    api_text_add(json, present ? "{" : "null");
    return present;
}

static void write_summary(const api_problem *problem, const smc_solution *solution,
                          api_text *json) {
    if (problem->type->summarize &&
        open_member(json, "summary", solution->outcome == SMC_OUTCOME_SOLVED)) {
        problem->type->summarize(problem, solution, json);
        api_text_add(json, "}");
    }
}

static void write_certificate(const smc_certificate *certificate, api_text *json) {
    if (!open_member(json, "certificate", certificate->attempted)) {
        return;
    }
    api_text_bool_member(json, "certified", certificate->certified);
    api_text_string_member(json, "scope", api_scopes[certificate->scope]);
    api_text_string_member(json, "method", certificate->method);
    api_text_number_member(json, "radius", certificate->radius);
    api_text_number_member(json, "clear_radius",
                           certificate->certified ? certificate->clear_radius : NAN);
    api_text_number_member(json, "tolerance", certificate->tolerance);
    api_text_count_member(json, "degenerate_terms", certificate->degenerate_terms);
    api_text_number_member(json, "log10_degeneracy", certificate->log10_degeneracy);
    api_text_count_member(json, "restarts", certificate->restarts);
    api_text_number_member(json, "enhancement", certificate->enhancement);
    api_text_string_member(json, "reason", certificate->certified ? NULL : certificate->reason);
    api_text_add(json, "}");
}

static void warn_of_doubt(const api_problem *problem, const smc_solution *solution,
                          api_warnings *warnings) {
    const smc_doubt *doubt = &solution->doubt;
    if (doubt->reason && (solution->optimality < SMC_LOCAL || !solution->certificate.certified)) {
        api_warn(warnings, "weak_claim", "%s%s", doubt->reason,
                 doubt->numerical ? api_blame(problem, doubt->variable).text : "");
    }
}

static void write_proof(const api_problem *problem, const smc_proof *proof, api_warnings *warnings,
                        api_text *json) {
    if (!open_member(json, "proof", proof->formulation || proof->reason || proof->needs_bound)) {
        return;
    }
    api_phrase name = {""};
    if (proof->needs_bound) {
        name = problem_variable_name(problem, proof->variable);
        api_warn(warnings, "needs_bound",
                 "The proof needs finite bounds on %s. Give it a lower and an upper bound%s.",
                 name.text,
                 problem->type == &problem_piecewise_linear ? ", with coefficient_bound" : "");
    } else if (proof->reason) {
        api_warn(warnings, "not_proven", "%s%s", proof->reason,
                 strstr(proof->reason, "accurate") ? api_blame(problem, SIZE_MAX).text : "");
    }
    api_text_string_member(json, "formulation", proof->formulation);
    api_text_count_member(json, "nodes", proof->nodes);
    api_text_string_member(json, "reason", proof->reason);
    api_text_string_member(json, "unbounded_variable", proof->needs_bound ? name.text : NULL);
    write_objective(problem, "scaled_value", proof->scaled_value, json);
    api_text_add(json, "}");
}

static void write_runs(const api_problem *problem, const smc_solution *solution, api_text *json) {
    api_text_add(json, ",\"runs\":[");
    for (size_t i = 0; i < solution->run_count; i++) {
        const smc_run *run = &solution->runs[i];
        api_text_add(json, i > 0 ? ",{" : "{");
        api_text_string_member(json, "method", run->method);
        write_objective(problem, "objective", run->objective, json);
        api_text_count_member(json, "iterations", run->iterations);
        write_seconds(json, run->seconds);
        api_text_add(json, "}");
    }
    api_text_add(json, "]");
}

static void write_trace(const api_problem *problem, const smc_solution *solution, api_text *json) {
    api_text_add(json, ",\"trace\":[");
    for (size_t i = 0; i < solution->trace_count; i++) {
        const smc_trace_point *point = &solution->trace[i];
        api_text_add(json, i > 0 ? ",{" : "{");
        write_seconds(json, point->seconds);
        write_objective(problem, "objective", point->objective, json);
        api_write_bound(json, problem->formula.negated, point->lower_bound);
        api_text_add(json, "}");
    }
    api_text_add(json, "]");
}

static void write_solver(const smc_options *options, const smc_solution *solution, api_text *json) {
    open_member(json, "solver", true);
    api_text_string_member(json, "method", api_methods[options->method]);
    api_text_count_member(json, "seed", options->seed);
    api_text_string_member(json, "backend", api_backends[solution->backend]);
    api_text_count_member(json, "starts", solution->starts);
    api_text_count_member(json, "subproblems", solution->subproblems);
    write_seconds(json, solution->seconds);
    api_text_add(json, "}");
}

void api_write_solution(const api_task *task, const smc_solution *solution, bool final,
                        api_text *json) {
    const api_problem *problem = &task->problem;
    api_warnings warnings = api_copy_warnings(&problem->warnings);
    if (solution->outcome == SMC_OUTCOME_SOLVED && problem->type->review) {
        problem->type->review(problem, solution, &warnings);
    }
    api_text_add(json, "{");
    write_verdict(problem, solution, final, json);
    api_text_number_member(json, "max_violation",
                           solution->outcome == SMC_OUTCOME_SOLVED ? solution->max_violation : NAN);
    write_summary(problem, solution, json);
    write_point(problem, solution, json);
    api_text_key(json, "model");
    api_text_join(json, &problem->description);
    write_certificate(&solution->certificate, json);
    warn_of_doubt(problem, solution, &warnings);
    write_proof(problem, &solution->proof, &warnings, json);
    api_write_warnings(&warnings, json);
    write_runs(problem, solution, json);
    write_trace(problem, solution, json);
    write_solver(&task->options, solution, json);
    api_text_add(json, "}");
    api_text_release(&warnings.items);
}
