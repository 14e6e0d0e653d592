/* smcd solve --url: a job's way through a daemon, from its submission to its solution. */
#ifndef SERVER_CLI_REMOTE_H
#define SERVER_CLI_REMOTE_H

#include "server/cli/settings.h"

typedef struct remote_result {
    api_text solution;
    char outcome[JOB_WORD_SIZE];
    bool stopped_early; /* after a failure: the job was cancelled before it had any solution */
} remote_result;

/* Waits for the job, also through a restart of the daemon, and cancels it once `interrupted` is
 * set. Release the result's text in any case. The error is a 4xx only if the request is at fault.
 */
bool remote_solve(const settings *given, const api_submission *submission,
                  const atomic_bool *interrupted, remote_result *result, api_error *error);

#endif
