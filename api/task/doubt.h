/* Says why a claim could not be proven, in the user's terms. */
#ifndef API_TASK_DOUBT_H
#define API_TASK_DOUBT_H

#include "api/problems/problem.h"

/* A space and a sentence on the column or value that most likely cost a proof its digits, or else
 * on the variable, which may be SIZE_MAX. It is empty if there is nothing to point at. */
api_phrase api_blame(const api_problem *problem, size_t variable);

#endif
