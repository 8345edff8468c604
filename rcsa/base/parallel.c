#include "rcsa/base/parallel.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

#define THREADS_MAX 256

struct loop {
	size_t count;
	parallel_turn *turn;
	void *context;
	atomic_size_t next;
	pthread_mutex_t lock; /* The lock guards the two fields below. */
	size_t first_failure; /* `count` while there is none */
	struct error *err;
};

static void note_failure(struct loop *loop, size_t index, const struct error *err)
{
	atomic_store(&loop->next, loop->count);
	pthread_mutex_lock(&loop->lock);
	if (index < loop->first_failure) {
		loop->first_failure = index;
		error_write(loop->err, "%s", err->text);
	}
	pthread_mutex_unlock(&loop->lock);
}

/* Iterations are taken in order, so every one below a failure has begun, and will finish. */
static void *take_turns(void *argument)
{
	struct loop *loop = argument;
	struct error err = { 0 };
	size_t index;

	while ((index = atomic_fetch_add(&loop->next, 1)) < loop->count)
		if (loop->turn(loop->context, index, &err))
			note_failure(loop, index, &err);
	return NULL;
}

static size_t count_cores(void)
{
	cpu_set_t cores;

	return sched_getaffinity(0, sizeof(cores), &cores) ? 1 : (size_t)CPU_COUNT(&cores);
}

int parallel_for(size_t count, int threads, parallel_turn *turn, void *context, struct error *err)
{
	struct loop loop = {
		.count = count,
		.turn = turn,
		.context = context,
		.lock = PTHREAD_MUTEX_INITIALIZER,
		.first_failure = count,
		.err = err,
	};
	size_t wanted = threads > 0 ? (size_t)threads : count_cores(), started = 0;
	pthread_t others[THREADS_MAX - 1];

	while (started + 1 < wanted && started + 1 < count && started + 1 < THREADS_MAX &&
	       !pthread_create(&others[started], NULL, take_turns, &loop))
		started++;
	take_turns(&loop);
	while (started)
		pthread_join(others[--started], NULL);
	pthread_mutex_destroy(&loop.lock);
	return loop.first_failure < count ? -1 : 0;
}
