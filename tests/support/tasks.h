/* Runs requests through api/api.h, without a daemon. JSON is written with ' for ". */
#ifndef TESTS_SUPPORT_TASKS_H
#define TESTS_SUPPORT_TASKS_H

#include "api/api.h"

#include <cjson/cJSON.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>

#include <cmocka.h>

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

/* A copy with double quotes, for the caller to free. */
char *task_json(const char *text);

/* The bytes of a string, absent for NULL. */
api_bytes task_bytes(const char *text);

/* Fails the test unless the request opens. */
api_task *task_open(const char *request, const char *table);

/* Fails the test unless the request is refused. */
api_error task_refusal(const char *request, const char *table);

/* A finished job. Its record borrows the table. */
typedef struct solved_task {
    api_record record;
    cJSON *solution;
} solved_task;

solved_task task_solve(const char *request, const char *table);
void task_release(solved_task *solved);

/* The value at a path such as "variables/centers/0/1", which must exist. */
const cJSON *task_at(const cJSON *json, const char *path);
double task_number(const cJSON *json, const char *path);

/* Compares the value at a path with JSON text, numbers to within 1e-6. */
void task_expect(const cJSON *json, const char *path, const char *expected);

bool task_warns(const cJSON *json, const char *code);
void task_expect_text(const char *text, const char *part);

#endif
