#include "tests/support/tasks.h"

#include "engine/engine.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

char *task_json(const char *text) {
    char *json = strdup(text);
    assert_non_null(json);
    for (char *quote = strchr(json, '\''); quote; quote = strchr(quote, '\'')) {
        *quote = '"';
    }
    return json;
}

api_bytes task_bytes(const char *text) {
    return (api_bytes){text, text ? strlen(text) : 0};
}

static api_task *try_open(const char *request, const char *table, api_error *error) {
    char *json = task_json(request);
    api_limits limits = api_default_limits();
    api_task *task = NULL;
    api_task_open(&(api_submission){task_bytes(json), task_bytes(table)}, &limits, &task, error);
    free(json);
    return task;
}

api_task *task_open(const char *request, const char *table) {
    api_error error;
    api_task *task = try_open(request, table, &error);
    if (!task) {
        fail_msg("%s was refused: %s", request, error.detail);
    }
    return task;
}

api_error task_refusal(const char *request, const char *table) {
    api_error error = {0};
    if (try_open(request, table, &error)) {
        fail_msg("%s was accepted with %s", request, table ? table : "no upload");
    }
    return error;
}

solved_task task_solve(const char *request, const char *table) {
    assert_true(smc_engine_setup());
    api_task *task = task_open(request, table);
    api_text text = {0};
    api_verdict verdict;
    api_error error;
    if (!api_task_solve(task, &(api_run){.threads = 1}, &text, &verdict, &error)) {
        fail_msg("%s failed: %s", request, error.detail);
    }
    api_task_close(task);
    api_submission submission = {task_bytes(task_json(request)), task_bytes(table)};
    solved_task solved = {{submission, {text.data, text.size}}, cJSON_Parse(text.data)};
    assert_non_null(solved.solution);
    return solved;
}

void task_release(solved_task *solved) {
    free((void *)solved->record.submission.request.data);
    free((void *)solved->record.solution.data);
    cJSON_Delete(solved->solution);
}

const cJSON *task_at(const cJSON *json, const char *path) {
    char copy[128];
    snprintf(copy, sizeof copy, "%s", path);
    char *rest = NULL;
    for (char *step = strtok_r(copy, "/", &rest); step; step = strtok_r(NULL, "/", &rest)) {
        json = cJSON_IsArray(json) ? cJSON_GetArrayItem(json, (int)strtol(step, NULL, 10))
                                   : cJSON_GetObjectItemCaseSensitive(json, step);
    }
    if (!json) {
        fail_msg("nothing at %s", path);
    }
    return json;
}

double task_number(const cJSON *json, const char *path) {
    assert_true(cJSON_IsNumber(task_at(json, path)));
    return cJSON_GetNumberValue(task_at(json, path));
}

static bool alike(const cJSON *a, const cJSON *b) {
    if (cJSON_IsNumber(a) && cJSON_IsNumber(b)) {
        return fabs(a->valuedouble - b->valuedouble) <= 1e-6 * fmax(1, fabs(b->valuedouble));
    }
    if (!cJSON_IsArray(a) || cJSON_GetArraySize(a) != cJSON_GetArraySize(b)) {
        return cJSON_Compare(a, b, true);
    }
    bool same = cJSON_IsArray(b);
    for (int i = 0; i < cJSON_GetArraySize(a); i++) {
        same = same && alike(cJSON_GetArrayItem(a, i), cJSON_GetArrayItem(b, i));
    }
    return same;
}

void task_expect(const cJSON *json, const char *path, const char *expected) {
    char *text = task_json(expected);
    cJSON *wanted = cJSON_Parse(text);
    if (!alike(task_at(json, path), wanted)) {
        fail_msg("%s is %s, not %s", path, cJSON_PrintUnformatted(task_at(json, path)), text);
    }
    cJSON_Delete(wanted);
    free(text);
}

bool task_warns(const cJSON *json, const char *code) {
    const cJSON *warning = NULL;
    cJSON_ArrayForEach(warning, task_at(json, "warnings")) {
        if (strcmp(cJSON_GetStringValue(task_at(warning, "code")), code) == 0) {
            return true;
        }
    }
    return false;
}

void task_expect_text(const char *text, const char *part) {
    if (!strstr(text, part)) {
        fail_msg("no \"%s\" in: %s", part, text);
    }
}
