/* A queue of batches. It hands out the numbers of the oldest batch to whichever threads ask, and holds its last number
 * back until all the others are finished. */
#pragma once

#include <pthread.h>

#include "now.h"

#ifdef __x86_64__
#define RELAX() __builtin_ia32_pause()
#else
#define RELAX()
#endif

enum { BATCHES = 16, NO_WORK = -1 };

#define SPIN_S 300e-6 /* waking a thread costs its waker tens of microseconds, and itself more */

typedef struct {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    int counts[BATCHES];
    int taken, finished, closed, spins;
    _Atomic unsigned oldest, next, changes; /* batches are numbered without end */
} roster_t;

static void roster_init(roster_t *r, int spins)
{
    *r = (roster_t){PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, .spins = spins};
}

static int roster_pending(const roster_t *r) { return r->next - r->oldest; }

static void roster_announce(roster_t *r)
{
    r->changes++;
    pthread_mutex_unlock(&r->lock);
    pthread_cond_broadcast(&r->changed);
}

static void roster_offer(roster_t *r, int count)
{
    pthread_mutex_lock(&r->lock);
    r->counts[r->next++ % BATCHES] = count;
    roster_announce(r);
}

static void roster_close(roster_t *r)
{
    pthread_mutex_lock(&r->lock);
    r->closed = 1;
    roster_announce(r);
}

/* Whether something changed before `end`. */
static int roster_spin(const roster_t *r, unsigned seen, double end)
{
    while (r->changes == seen && now_s() < end)
        RELAX();
    return r->changes != seen;
}

/* With the lock held. It may return for no reason. */
static void roster_wait(roster_t *r)
{
    unsigned seen = r->changes;
    if (r->spins) {
        pthread_mutex_unlock(&r->lock);
        roster_spin(r, seen, now_s() + SPIN_S);
        pthread_mutex_lock(&r->lock);
    }
    if (r->changes == seen)
        pthread_cond_wait(&r->changed, &r->lock);
}

static int roster_has_work(const roster_t *r, int with_last)
{
    int last = r->counts[r->oldest % BATCHES] - 1;
    return roster_pending(r) && (r->taken < last || (with_last && r->taken == last && r->finished == last));
}

/* Waits for a number, and gives NO_WORK once at most `keep` batches are left. With `keep` below 0 it waits for further
 * batches too, until the roster is closed. */
static int roster_take(roster_t *r, int keep)
{
    int number = NO_WORK;
    pthread_mutex_lock(&r->lock);
    while (number == NO_WORK && roster_pending(r) > keep && !(r->closed && !roster_pending(r)))
        if (roster_has_work(r, 1))
            number = r->taken++;
        else
            roster_wait(r);
    pthread_mutex_unlock(&r->lock);
    return number;
}

/* Never gives a last number. It waits only while a further batch promises work, and no longer than `patience_s`. */
static int roster_try(roster_t *r, double patience_s)
{
    for (double end = now_s() + (r->spins ? patience_s : 0);;) {
        pthread_mutex_lock(&r->lock);
        int number = roster_has_work(r, 0) ? r->taken++ : NO_WORK;
        unsigned seen = r->changes;
        pthread_mutex_unlock(&r->lock);
        if (number != NO_WORK || roster_pending(r) < 2 || !roster_spin(r, seen, end))
            return number;
    }
}

static void roster_finish(roster_t *r)
{
    pthread_mutex_lock(&r->lock);
    if (++r->finished == r->counts[r->oldest % BATCHES]) {
        r->oldest++;
        r->taken = r->finished = 0;
    }
    roster_announce(r);
}
