/* The two labels of a classifier's target. */
#ifndef API_PROBLEMS_CLASSES_H
#define API_PROBLEMS_CLASSES_H

#include "api/problems/sample.h"

/* Refuses any other number of labels, turns the target's values into -1 and 1, and describes the
 * classes. */
bool classes_encode(const problem_sample *sample, api_problem *problem, const json_node *node);

#endif
