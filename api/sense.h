/* The sense of an objective. The engine only minimises, so a task that maximises has it minimise
 * the negative. Events, verdicts and stored progress keep the engine's sign: whatever shows a value
 * to the user turns it round, here. */
#ifndef API_SENSE_H
#define API_SENSE_H

#include "api/api.h"

bool api_task_maximizes(const api_task *task);

/* An objective or a bound with the user's sign, or the reverse. */
double api_signed(bool maximizes, double value);

/* The member "lower_bound". To whoever maximises it is null, and "upper_bound" follows. */
void api_write_bound(api_text *json, bool maximizes, double lower_bound);

#endif
