#include "server/jobs/handover.h"

#include <string.h>

void handover_offer(handover *slot, const char id[JOB_ID_SIZE], api_task **task) {
    pthread_mutex_lock(&slot->lock);
    if (!slot->task) {
        slot->task = *task;
        *task = NULL;
        memcpy(slot->id, id, JOB_ID_SIZE);
        slot->offered = smc_clock();
    }
    pthread_mutex_unlock(&slot->lock);
}

api_task *handover_take(handover *slot, const char *id) {
    pthread_mutex_lock(&slot->lock);
    api_task *task = strcmp(slot->id, id) == 0 ? slot->task : NULL;
    if (task) {
        slot->task = NULL;
    }
    pthread_mutex_unlock(&slot->lock);
    return task;
}

void handover_expire(handover *slot, double seconds) {
    pthread_mutex_lock(&slot->lock);
    if (smc_clock() - slot->offered >= seconds) {
        api_task_close(slot->task);
        slot->task = NULL;
    }
    pthread_mutex_unlock(&slot->lock);
}
