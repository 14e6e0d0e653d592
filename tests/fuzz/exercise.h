/* What the request and table targets do with an input that they have put into a submission. */
#ifndef TESTS_FUZZ_EXERCISE_H
#define TESTS_FUZZ_EXERCISE_H

#include "api/json/document.h"

#include <stdlib.h>

static const api_limits fuzz_limits = {32, 10000, 20000, 1, (size_t)64 << 20, NULL};

/* Every reply must be JSON by our own strict reader. Releases the text. */
static inline void fuzz_check_reply(api_text *reply) {
    json_document document;
    api_error error;
    if (!json_open_solution(&document, (api_bytes){reply->data, reply->size}, &error)) {
        abort();
    }
    json_close(&document);
    api_text_release(reply);
}

/* Writes a solution at an arbitrary point, without solving, and uses it in every way. The table
 * of a job that was accepted must also be good for its CSV output. */
static inline void fuzz_use_solution(api_task *task, const api_submission *submission) {
    double *x = calloc(api_task_variables(task) + 1, sizeof *x);
    api_text solution = {0};
    api_text reply = {0};
    api_error error;
    if (x && api_task_snapshot(task, &(smc_event){.x = x}, &solution, &error)) {
        api_record record = {*submission, {solution.data, solution.size}};
        if (!api_write_csv(&record, &fuzz_limits, &reply, &error) && error.status != 413) {
            abort();
        }
        api_text_release(&reply);
        if (api_predict(&record, &(api_submission){.table = submission->table}, &fuzz_limits,
                        &reply, &error)) {
            fuzz_check_reply(&reply);
        }
        api_task_start_from(task, record.solution, &error);
        fuzz_check_reply(&solution);
    }
    api_text_release(&reply);
    api_text_release(&solution);
    free(x);
}

static inline void fuzz_submit(const api_submission *submission) {
    api_task *task = NULL;
    api_error error;
    api_text reply = {0};
    if (api_task_open(submission, &fuzz_limits, &task, &error) &&
        api_task_describe(task, &reply, &error)) {
        fuzz_use_solution(task, submission);
    } else if (error.status == 400 || error.status == 413 || error.status == 422) {
        api_write_error(&error, &reply);
    }
    fuzz_check_reply(&reply);
    api_task_close(task);
}

#endif
