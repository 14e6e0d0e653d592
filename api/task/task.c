/* Reads a request into a task. */
#include "api/task/task.h"

#include "api/problems/variables.h"
#include "api/sense.h"
#include "api/task/options.h"

#include <math.h>
#include <stdlib.h>

#define LONGEST_ID 1000 /* characters; whether it names a job is for the caller to say */

api_limits api_default_limits(void) {
    return (api_limits){
        .json_depth = 32,
        .json_values = 40000000,
        .model_size = 50000000,
        .time_limit = 86400,
    };
}

static bool read_start_point(api_task *task, const json_node *variables, bool strict) {
    double *x = SMC_NEW(&task->arena, double, task->problem.model->variables);
    if (!x) {
        return api_fail_memory(variables->error);
    }
    const problem_wording *wording = task->problem.wording;
    if (!(wording ? wording->read_start : problem_read_variables)(&task->problem, variables, strict,
                                                                  x)) {
        return false;
    }
    task->options.start = x;
    return true;
}

static bool read_start(api_task *task, const json_node *solver) {
    static const char *const fields[] = {"variables", "job", NULL};
    json_node start = json_member(solver, "start");
    json_node variables = json_member(&start, "variables");
    json_node job = json_member(&start, "job");
    if (!json_check_object(&start, fields)) {
        return false;
    }
    if (start.value && !variables.value == !job.value) {
        return json_fail(start, "invalid_value", "must have either \"variables\" or \"job\".");
    }
    return variables.value ? read_start_point(task, &variables, true)
                           : api_keep_string(job, LONGEST_ID, &task->arena, &task->start_job);
}

static bool check_backend(const api_task *task, const json_node *solver) {
    smc_backend_choice choice = task->options.backend;
    if (!smc_method_suits(task->problem.model, task->options.method)) {
        return json_fail(
            json_member(solver, "method"), "unsupported_method",
            "is \"%s\", which does not apply to this problem. Use \"auto\" or \"global\".",
            api_methods[task->options.method]);
    }
    if (choice == SMC_BACKEND_AUTO || smc_choose_backend(task->problem.model, choice)) {
        return true;
    }
    bool general = smc_choose_backend(task->problem.model, SMC_BACKEND_INTERIOR_POINT);
    return json_fail(json_member(solver, "backend"), "unsupported_backend",
                     "is \"%s\", which cannot solve this model%s. Use \"auto\"%s.",
                     api_backends[choice],
                     general && choice == SMC_BACKEND_GLPK ? ": it is curved, not polyhedral" : "",
                     general ? " or \"interior_point\"" : "");
}

static bool read_problem(api_task *task, const json_document *request,
                         const api_submission *submission, const api_limits *limits) {
    json_node node = json_member(&request->root, "problem");
    api_table table = {0};
    problem_input input = {
        .node = &node,
        .origin = {&node, request->bulk, submission, API_TABLE, limits, &task->budget,
                   &task->problem.warnings, NULL},
        .table = &table,
        .proving = task->options.method == SMC_METHOD_GLOBAL,
    };
    bool built = problem_open(&task->problem, &input);
    table_close(&table);
    if (isfinite(task->options.target_objective)) {
        task->options.target_objective =
            api_signed(api_task_maximizes(task), task->options.target_objective);
    }
    return built;
}

/* What is cheap to check comes before the table is read. */
static bool read_request(api_task *task, const json_document *request,
                         const api_submission *submission, const api_limits *limits) {
    static const char *const fields[] = {"problem", "solver",       "name",    "priority",
                                         "labels",  "callback_url", "$schema", NULL};
    const json_node *root = &request->root;
    json_node solver = json_member(root, "solver");
    return json_check_object(root, fields) &&
           api_read_envelope(root, &task->arena, &task->envelope) &&
           api_read_options(&solver, limits, &task->options) &&
           read_problem(task, request, submission, limits) && check_backend(task, &solver) &&
           read_start(task, &solver);
}

bool api_task_open_faulty(const api_submission *submission, const api_limits *limits,
                          size_t fail_at, api_task **task, api_error *error) {
    *task = NULL;
    api_task *opened = calloc(1, sizeof *opened);
    if (!opened) {
        return api_fail_memory(error);
    }
    opened->budget.limit = limits->memory;
    opened->budget.fail_at = fail_at;
    opened->arena.budget = &opened->budget;
    json_document request;
    bool read = json_open(&request, submission->request, api_request_bulk, limits, &opened->budget,
                          error) &&
                read_request(opened, &request, submission, limits);
    json_close(&request);
    if (!read) {
        api_task_close(opened);
        return false;
    }
    *task = opened;
    return true;
}

bool api_task_open(const api_submission *submission, const api_limits *limits, api_task **task,
                   api_error *error) {
    return api_task_open_faulty(submission, limits, 0, task, error);
}

void api_task_close(api_task *task) {
    if (task) {
        problem_close(&task->problem);
        smc_arena_release(&task->arena);
        free(task);
    }
}

const char *api_task_name(const api_task *task) {
    return task->envelope.name;
}

const char *api_task_labels(const api_task *task) {
    return task->envelope.labels;
}

const char *api_task_callback_url(const api_task *task) {
    return task->envelope.callback_url;
}

bool api_task_maximizes(const api_task *task) {
    return task->problem.formula.negated;
}

int api_task_priority(const api_task *task) {
    return task->envelope.priority;
}

size_t api_task_variables(const api_task *task) {
    return task->problem.model->variables;
}

double api_task_time_limit(const api_task *task) {
    return task->options.time_limit;
}

const char *api_task_start_job(const api_task *task) {
    return task->start_job;
}

bool api_task_start_from(api_task *task, api_bytes solution, api_error *error) {
    json_document document;
    api_error reason;
    bool read = json_open_solution(&document, solution, &reason);
    json_node variables = json_member(&document.root, "variables");
    bool has_point = !read || variables.value;
    read = read && has_point && read_start_point(task, &variables, false);
    json_close(&document);
    if (read) {
        return true;
    }
    if (has_point && reason.status == 413) {
        return api_fail_memory(error);
    }
    return api_fail(error, 422, "invalid_start", "/solver/start/job",
                    "The job named in solver.start.job cannot start this one: its %s",
                    has_point ? reason.detail : "solution has no point.");
}
