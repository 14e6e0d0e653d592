/* Carries a running job's progress, events and best solution to the store.
 *
 * The solver only leaves a note in memory. A thread of its own stores the notes a few times a
 * second, so the solver never waits for the database, and a short job writes nothing but its end.
 */
#ifndef SERVER_JOBS_PROGRESS_H
#define SERVER_JOBS_PROGRESS_H

#include "server/store/store.h"

typedef struct progress progress;

/* It serves one job after another. NULL if memory or threads are short. */
progress *progress_create(store *db);
void progress_destroy(progress *self);

/* The claim and the task are borrowed until progress_end. `state` is what is reported until the
 * first event. False if memory is short. */
bool progress_begin(progress *self, const store_claim *claim, const api_task *task,
                    const smc_event *state);

/* An smc_listener, whose context is the progress. */
void progress_listen(void *self, const smc_event *event);

/* Waits for a report that is under way. Puts the latest progress into the update, and the events
 * that are still to be stored, which stay valid until the next job begins. */
void progress_end(progress *self, store_update *update);

#endif
