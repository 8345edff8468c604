#include "daemon/chatterd/flute_worker.h"

#include <limits.h>
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include "daemon/chatterd/journal.h"
#include "daemon/store/flute_cache.h"
#include "ipc/os/blas_guard.h"
#include "ipc/os/clock.h"
#include "rcsa/base/memory.h"

/* This many tools, at 2 kB each, cover a large magazine. */
#define KEPT_MAX 128
/* Detection and the beam's lobes come first. Any nicer, and a busy machine would starve it. */
#define NICENESS 5

struct kept {
	uint64_t tool_hash;
	uint64_t used; /* This is the request count at its last use, or 0 for a free slot. */
	struct flutes *flutes; /* This is NULL if they could not be made. */
};

/* There is one job at a time. While it runs, the worker owns all of it but `stop`. */
struct flute_worker {
	struct job job;
	struct tool *tool; /* This is NULL while there is no job. */
	char job_state[PATH_MAX];
	struct flutes *made;
	bool recalled, unsaved;
	double seconds;
	struct error err;
	atomic_bool stop;

	/* Only the event loop uses the rest. */
	struct worker *thread;
	char state[PATH_MAX];
	uint64_t requests;
	struct kept kept[KEPT_MAX];
};

static int recall_or_compute(struct flute_worker *worker, struct flutes *flutes)
{
	const char *state = worker->job_state;
	struct fluted_tool fluted;

	if (tool_fluted(worker->tool, &fluted, &worker->err))
		return -1;

	uint64_t key = fluted_hash(&fluted);

	worker->recalled = *state && flute_cache_load(state, key, flutes);
	if (!worker->recalled && flutes_compute(&fluted, &worker->stop, flutes, &worker->err))
		return -1;
	worker->unsaved =
		*state && !worker->recalled && flute_cache_save(state, key, flutes, &worker->err);
	return 0;
}

static void make_flutes(struct job *job)
{
	struct flute_worker *worker = (struct flute_worker *)job;
	double started = monotonic_s();

	setpriority(PRIO_PROCESS, (id_t)gettid(), NICENESS); /* A refusal costs only some delay. */
	worker->made = malloc(sizeof(*worker->made));
	if (worker->made ? recall_or_compute(worker, worker->made) : fail_memory(&worker->err)) {
		free(worker->made);
		worker->made = NULL;
	}
	malloc_trim(0); /* Without this, the daemon would keep tens of megabytes for good. */
	worker->seconds = monotonic_s() - started;
}

static void report(const struct flute_worker *worker)
{
	int number = worker->tool->number;
	const struct fact facts[] = { { "TOOL", .value = number }, { 0 } };

	if (!worker->made)
		journal_say(MESSAGE_DEGRADED, facts,
			    "T%d stays a beam, for want of a 3-D model: %s", number,
			    worker->err.text);
	else if (worker->recalled)
		journal_say(MESSAGE_LOBES, facts,
			    "T%d 3-D model takes over from the beam, as kept from before", number);
	else
		journal_say(MESSAGE_LOBES, facts,
			    "T%d 3-D model takes over from the beam, computed in %.1f s", number,
			    worker->seconds);
	if (worker->made && worker->unsaved)
		journal_say(MESSAGE_DEGRADED, facts,
			    "T%d 3-D model will be computed again after a restart: %s", number,
			    worker->err.text);
}

static void keep_flutes(struct job *job)
{
	struct flute_worker *worker = (struct flute_worker *)job;
	struct kept *oldest = worker->kept;

	for (struct kept *kept = oldest; kept < worker->kept + KEPT_MAX; kept++)
		if (kept->used < oldest->used)
			oldest = kept;
	free(oldest->flutes);
	*oldest = (struct kept){ worker->tool->hash, ++worker->requests, worker->made };
	if (!atomic_load(&worker->stop))
		report(worker);
	tool_destroy(worker->tool);
	worker->tool = NULL;
}

struct flute_worker *flute_worker_create(sd_event *loop, struct error *err)
{
	if (blas_guard_install(err))
		return NULL;

	struct flute_worker *worker = allocate(1, sizeof(*worker), err);

	if (!worker)
		return NULL;
	worker->job = (struct job){ make_flutes, keep_flutes };
	atomic_init(&worker->stop, false);
	worker->thread = worker_create(loop, "flutes", err);
	if (worker->thread)
		return worker;
	free(worker);
	return NULL;
}

void flute_worker_destroy(struct flute_worker *worker)
{
	if (!worker)
		return;
	atomic_store(&worker->stop, true);
	worker_destroy(worker->thread);
	for (size_t i = 0; i < KEPT_MAX; i++)
		free(worker->kept[i].flutes);
	free(worker);
}

void flute_worker_keep_in(struct flute_worker *worker, const char *state)
{
	snprintf(worker->state, sizeof(worker->state), "%s", state);
}

const struct flutes *flute_worker_flutes(struct flute_worker *worker, const struct tool *tool)
{
	if (!tool_wants_flutes(tool))
		return NULL;
	for (struct kept *kept = worker->kept; kept < worker->kept + KEPT_MAX; kept++) {
		if (kept->used && kept->tool_hash == tool->hash) {
			kept->used = ++worker->requests;
			return kept->flutes;
		}
	}
	if (!worker->tool) {
		worker->tool = tool_share(tool);
		snprintf(worker->job_state, sizeof(worker->job_state), "%s", worker->state);
		/* This is the only job, so the queue has room. */
		worker_submit(worker->thread, &worker->job);
	}
	return NULL;
}
