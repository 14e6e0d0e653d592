#include "api/task/options.h"

#include <math.h>
#include <string.h>

#define MOST_STARTS 1000000000
#define MOST_THREADS 4096

const char *const api_methods[] = {
    [SMC_METHOD_AUTO] = "auto",
    [SMC_METHOD_AM] = "am",
    [SMC_METHOD_SOFTMIN] = "softmin",
    [SMC_METHOD_MAXMIN] = "maxmin",
    [SMC_METHOD_BB] = "bb",
    [SMC_METHOD_ALTER] = "alter",
    [SMC_METHOD_DCA] = "dca",
    [SMC_METHOD_GLOBAL] = "global",
    NULL,
};

const char *const api_backends[] = {
    [SMC_BACKEND_AUTO] = "auto",
    [SMC_BACKEND_CLOSED_FORM] = "closed_form",
    [SMC_BACKEND_INTERIOR_POINT] = "interior_point",
    [SMC_BACKEND_GLPK] = "glpk",
    NULL,
};

const char *const api_scopes[] = {
    [SMC_SCOPE_ACTIVE] = "active", [SMC_SCOPE_NEIGHBORHOOD] = "neighborhood", NULL};

static bool read_certify_object(const json_node *node, smc_certify_options *certify) {
    static const char *const fields[] = {"radius",    "scope",      "method",
                                         "tolerance", "time_limit", NULL};
    static const char *const methods[] = {[SMC_CERTIFY_AUTO] = "auto",
                                          [SMC_CERTIFY_MICP] = "micp",
                                          [SMC_CERTIFY_ENUMERATE] = "enumerate",
                                          NULL};
    int scope = (int)certify->scope;
    int method = (int)certify->method;
    bool read =
        json_check_object(node, fields) &&
        json_read_number(json_member(node, "radius"), JSON_POSITIVE, &certify->radius) &&
        json_read_choice(json_member(node, "scope"), api_scopes, &scope) &&
        json_read_choice(json_member(node, "method"), methods, &method) &&
        json_read_number(json_member(node, "tolerance"), JSON_FRACTION, &certify->tolerance) &&
        json_read_number(json_member(node, "time_limit"), JSON_POSITIVE, &certify->time_limit);
    certify->effort = SMC_CERTIFY_FULLY;
    certify->scope = (smc_scope)scope;
    certify->method = (smc_certify_method)method;
    return read;
}

static bool read_certify(json_node node, smc_certify_options *certify) {
    if (cJSON_IsObject(node.value)) {
        return read_certify_object(&node, certify);
    }
    if (cJSON_IsBool(node.value)) {
        certify->effort = cJSON_IsTrue(node.value) ? SMC_CERTIFY_FULLY : SMC_CERTIFY_NEVER;
    } else if (cJSON_IsString(node.value) && strcmp(node.value->valuestring, "auto") == 0) {
        certify->effort = SMC_CERTIFY_BRIEFLY;
    } else if (node.value) {
        return json_fail_value(node, "true, false, \"auto\" or an object");
    }
    return true;
}

static bool read_choices(const json_node *solver, smc_options *options) {
    static const char *const scales[] = {"sum", "mean", NULL};
    static const char *const formulations[] = {[SMC_FORMULATION_AUTO] = "auto",
                                               [SMC_FORMULATION_BIG_M] = "big_m",
                                               [SMC_FORMULATION_PERSPECTIVE] = "perspective",
                                               [SMC_FORMULATION_ENUMERATE] = "enumerate",
                                               NULL};
    int backend = (int)options->backend;
    int scale = options->softmin_mean;
    int formulation = (int)options->formulation;
    bool read = json_read_choice(json_member(solver, "backend"), api_backends, &backend) &&
                json_read_choice(json_member(solver, "softmin_scale"), scales, &scale) &&
                json_read_choice(json_member(solver, "formulation"), formulations, &formulation);
    options->backend = (smc_backend_choice)backend;
    options->softmin_mean = scale == 1;
    options->formulation = (smc_formulation)formulation;
    return read;
}

static bool read_numbers(const json_node *solver, smc_options *options) {
    double seed = 0;
    options->threads = MOST_THREADS;
    bool read =
        json_read_count(json_member(solver, "starts"), 1, MOST_STARTS, &options->starts) &&
        json_read_whole(json_member(solver, "seed"), 0, 0x1p53, &seed) &&
        json_read_count(json_member(solver, "max_iterations"), 1, MOST_STARTS,
                        &options->max_iterations) &&
        json_read_count(json_member(solver, "threads"), 1, MOST_THREADS, &options->threads) &&
        json_read_number(json_member(solver, "tolerance"), JSON_FRACTION, &options->tolerance) &&
        json_read_number(json_member(solver, "target_objective"), JSON_ANY,
                         &options->target_objective) &&
        json_read_number(json_member(solver, "gap"), JSON_FRACTION, &options->gap) &&
        json_read_number(json_member(solver, "big_m_scale"), JSON_FRACTION, &options->big_m_scale);
    options->seed = (uint64_t)seed;
    return read;
}

static bool read_time_limit(json_node node, double most, double *seconds) {
    *seconds = fmin(*seconds, most);
    return json_read_number(node, JSON_POSITIVE, seconds) &&
           (*seconds <= most ||
            json_fail(node, "invalid_value", "must be at most %g seconds, this server's limit.",
                      most));
}

bool api_read_options(const json_node *solver, const api_limits *limits, smc_options *options) {
    static const char *const fields[] = {
        "method",    "starts",           "seed",  "time_limit",    "max_iterations",
        "tolerance", "target_objective", "start", "backend",       "threads",
        "certify",   "formulation",      "gap",   "softmin_scale", "big_m_scale",
        NULL,
    };
    int method = SMC_METHOD_AUTO;
    if (!json_check_object(solver, fields) ||
        !json_read_choice(json_member(solver, "method"), api_methods, &method)) {
        return false;
    }
    *options = smc_default_options((smc_method)method);
    return read_choices(solver, options) && read_numbers(solver, options) &&
           read_certify(json_member(solver, "certify"), &options->certify) &&
           read_time_limit(json_member(solver, "time_limit"), limits->time_limit,
                           &options->time_limit);
}
