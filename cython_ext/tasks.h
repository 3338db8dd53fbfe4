/* Hands out the numbers of a batch to whichever threads ask, and knows when the batch is done.
 * The last number is held back until all the others are finished. */
#pragma once

#include <pthread.h>
#include <time.h>

#ifdef __x86_64__
#define RELAX() __builtin_ia32_pause()
#else
#define RELAX()
#endif

enum { SPIN_NS = 300000 }; /* waking a thread costs its waker tens of microseconds, and itself more */

typedef struct {
    pthread_mutex_t lock;
    pthread_cond_t offered, done;
    int count, taken, finished, closed, spins;
    _Atomic unsigned changes;
} roster_t;

static void roster_init(roster_t *r, int spins)
{
    *r = (roster_t){PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, PTHREAD_COND_INITIALIZER, .spins = spins};
}

static void roster_offer(roster_t *r, int count, int closed)
{
    pthread_mutex_lock(&r->lock);
    r->count = count, r->taken = r->finished = 0, r->closed = closed;
    r->changes++;
    pthread_mutex_unlock(&r->lock);
    pthread_cond_broadcast(&r->offered);
}

static long long now_ns(void)
{
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec * 1000000000LL + t.tv_nsec;
}

/* With the lock held. It may return for no reason. */
static void roster_wait(roster_t *r, pthread_cond_t *condition)
{
    unsigned seen = r->changes;
    if (r->spins) {
        pthread_mutex_unlock(&r->lock);
        for (long long end = now_ns() + SPIN_NS; r->changes == seen && now_ns() < end;)
            RELAX();
        pthread_mutex_lock(&r->lock);
    }
    if (r->changes == seen)
        pthread_cond_wait(condition, &r->lock);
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
    if (finished && ++r->finished == r->count) {
        r->changes++;
        pthread_cond_signal(&r->done);
    }
    while (!roster_has_work(r) && (worker ? !r->closed : r->finished < r->count))
        roster_wait(r, worker ? &r->offered : &r->done);
    int number = roster_has_work(r) ? r->taken++ : -1;
    pthread_mutex_unlock(&r->lock);
    return number;
}
