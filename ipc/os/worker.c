#include "ipc/os/worker.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "ipc/os/queue.h"
#include "ipc/os/thread.h"
#include "rcsa/base/memory.h"

#define JOBS_MAX 256

struct worker {
	pthread_t thread;
	struct queue *waiting, *finished;
	sd_event_source *source;
	/* This counts the jobs in both queues, so `finished` always has room. */
	size_t outstanding;
	bool closed;
};

static void *work(void *context)
{
	struct worker *worker = context;
	struct job *job;

	while (queue_wait(worker->waiting)) {
		if (queue_pop(worker->waiting, &job)) {
			job->run(job);
			queue_push(worker->finished, &job);
		}
	}
	return NULL;
}

static void collect(struct worker *worker)
{
	struct job *job;

	while (queue_pop(worker->finished, &job)) {
		worker->outstanding--;
		job->done(job);
	}
}

static int on_finished(sd_event_source *source, int fd, uint32_t events, void *worker)
{
	(void)source, (void)fd, (void)events;
	collect(worker);
	return 0;
}

static void release(struct worker *worker)
{
	sd_event_source_disable_unref(worker->source);
	queue_destroy(worker->waiting);
	queue_destroy(worker->finished);
	free(worker);
}

struct worker *worker_create(sd_event *loop, const char *name, struct error *err)
{
	struct worker *worker = allocate(1, sizeof(*worker), err);

	if (!worker)
		return NULL;
	worker->waiting = queue_create(sizeof(struct job *), JOBS_MAX);
	worker->finished = queue_create(sizeof(struct job *), JOBS_MAX);
	if (!worker->waiting || !worker->finished ||
	    sd_event_add_io(loop, &worker->source, queue_fd(worker->finished), EPOLLIN, on_finished,
			    worker) < 0)
		error_write(err, "cannot set up the %s thread: %s", name, strerror(errno));
	else if (thread_start(&worker->thread, name, work, worker, err) == 0)
		return worker;
	release(worker);
	return NULL;
}

void worker_destroy(struct worker *worker)
{
	if (!worker)
		return;
	worker->closed = true;
	queue_close(worker->waiting);
	pthread_join(worker->thread, NULL);
	collect(worker);
	release(worker);
}

bool worker_submit(struct worker *worker, struct job *job)
{
	if (worker->closed || worker->outstanding == JOBS_MAX)
		return false;
	worker->outstanding++;
	return queue_push(worker->waiting, &job);
}
