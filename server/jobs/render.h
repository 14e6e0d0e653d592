/* Jobs and events as JSON, each on one line. */
#ifndef SERVER_JOBS_RENDER_H
#define SERVER_JOBS_RENDER_H

#include "api/text.h"
#include "server/store/job.h"

/* `solution` is JSON to include, or NULL. */
void render_job(api_text *json, const job_info *job, const api_text *solution);
void render_event(api_text *json, const job_info *job, const job_event *event);

#endif
