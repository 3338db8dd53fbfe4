/* Hands out the numbers of a batch to whichever threads ask, and knows when the batch is done.
 * The last number is held back until all the others are finished. */
#pragma once

#include <pthread.h>

typedef struct {
    pthread_mutex_t lock;
    pthread_cond_t offered, done;
    int count, taken, finished, closed;
} roster_t;

static void roster_init(roster_t *r)
{
    *r = (roster_t){PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, PTHREAD_COND_INITIALIZER, 0, 0, 0, 0};
}

static void roster_offer(roster_t *r, int count, int closed)
{
    pthread_mutex_lock(&r->lock);
    r->count = count, r->taken = r->finished = 0, r->closed = closed;
    pthread_mutex_unlock(&r->lock);
    pthread_cond_broadcast(&r->offered);
}

static int roster_has_work(const roster_t *r)
{
    return r->taken < r->count - 1 || (r->taken == r->count - 1 && r->finished == r->taken);
}

/* The next number, after reporting the last as `finished`. It gives -1 when the batch is done, or to a `worker`, which
 * waits for further batches, when the roster is closed. */
static int roster_take(roster_t *r, int finished, int worker)
{
    pthread_mutex_lock(&r->lock);
    if (finished && ++r->finished == r->count)
        pthread_cond_signal(&r->done);
    while (!roster_has_work(r) && (worker ? !r->closed : r->finished < r->count))
        pthread_cond_wait(worker ? &r->offered : &r->done, &r->lock);
    int number = roster_has_work(r) ? r->taken++ : -1;
    pthread_mutex_unlock(&r->lock);
    return number;
}
