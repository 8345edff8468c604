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

/* Tools remembered, at 2 kB each: a large magazine. */
#define KEPT_MAX 128
/* Detection and the beam's lobes come first. Any nicer, and a busy machine would starve it. */
#define NICENESS 5

struct kept {
	uint64_t tool_hash;
	uint64_t used;         /* the count of requests at its last; 0 for a free place */
	struct flutes *flutes; /* NULL if they could not be made */
};

/* There is one job at a time. While it runs, the worker owns all of it but `stop`. */
struct flute_worker {
	struct job job;
	struct tool *tool; /* NULL while there is no job */
	char job_state[PATH_MAX];
	struct flutes *made;
	bool recalled, unsaved;
	double seconds;
	struct error err;
	atomic_bool stop;

	/* The loop's. */
	struct worker *worker;
	char state[PATH_MAX];
	uint64_t requests;
	struct kept kept[KEPT_MAX];
};

static int recall_or_compute(struct flute_worker *flute_worker, struct flutes *flutes)
{
	const char *state = flute_worker->job_state;
	struct fluted_tool fluted;

	if (tool_fluted(flute_worker->tool, &fluted, &flute_worker->err))
		return -1;

	uint64_t key = fluted_hash(&fluted);

	flute_worker->recalled = *state && flute_cache_load(state, key, flutes);
	if (!flute_worker->recalled &&
	    flutes_compute(&fluted, &flute_worker->stop, flutes, &flute_worker->err))
		return -1;
	flute_worker->unsaved = *state && !flute_worker->recalled &&
				flute_cache_save(state, key, flutes, &flute_worker->err);
	return 0;
}

static void make_flutes(struct job *job)
{
	struct flute_worker *flute_worker = (struct flute_worker *)job;
	double started = monotonic_s();

	setpriority(PRIO_PROCESS, (id_t)gettid(), NICENESS); /* a refusal costs only some delay */
	flute_worker->made = malloc(sizeof(*flute_worker->made));
	if (flute_worker->made ? recall_or_compute(flute_worker, flute_worker->made)
			       : fail_memory(&flute_worker->err)) {
		free(flute_worker->made);
		flute_worker->made = NULL;
	}
	malloc_trim(0); /* or the daemon would keep tens of megabytes for good */
	flute_worker->seconds = monotonic_s() - started;
}

static void report(const struct flute_worker *flute_worker)
{
	int number = flute_worker->tool->number;
	const struct fact facts[] = { { "TOOL", .value = number }, { 0 } };

	if (!flute_worker->made)
		journal_say(MESSAGE_DEGRADED, facts,
			    "T%d stays a beam, for want of a 3-D model: %s", number,
			    flute_worker->err.text);
	else if (flute_worker->recalled)
		journal_say(MESSAGE_LOBES, facts,
			    "T%d 3-D model takes over from the beam, as kept from before", number);
	else
		journal_say(MESSAGE_LOBES, facts,
			    "T%d 3-D model takes over from the beam, computed in %.1f s", number,
			    flute_worker->seconds);
	if (flute_worker->made && flute_worker->unsaved)
		journal_say(MESSAGE_DEGRADED, facts,
			    "T%d 3-D model will be computed again after a restart: %s", number,
			    flute_worker->err.text);
}

static void keep_flutes(struct job *job)
{
	struct flute_worker *flute_worker = (struct flute_worker *)job;
	struct kept *oldest = flute_worker->kept;

	for (struct kept *kept = oldest; kept < flute_worker->kept + KEPT_MAX; kept++)
		if (kept->used < oldest->used)
			oldest = kept;
	free(oldest->flutes);
	*oldest = (struct kept){ flute_worker->tool->hash, ++flute_worker->requests,
				 flute_worker->made };
	if (!atomic_load(&flute_worker->stop))
		report(flute_worker);
	tool_destroy(flute_worker->tool);
	flute_worker->tool = NULL;
}

struct flute_worker *flute_worker_create(sd_event *loop, struct error *err)
{
	if (blas_guard_install(err))
		return NULL;

	struct flute_worker *flute_worker = allocate(1, sizeof(*flute_worker), err);

	if (!flute_worker)
		return NULL;
	flute_worker->job = (struct job){ make_flutes, keep_flutes };
	atomic_init(&flute_worker->stop, false);
	flute_worker->worker = worker_create(loop, "flutes", err);
	if (flute_worker->worker)
		return flute_worker;
	free(flute_worker);
	return NULL;
}

void flute_worker_destroy(struct flute_worker *flute_worker)
{
	if (!flute_worker)
		return;
	atomic_store(&flute_worker->stop, true);
	worker_destroy(flute_worker->worker);
	for (size_t i = 0; i < KEPT_MAX; i++)
		free(flute_worker->kept[i].flutes);
	free(flute_worker);
}

void flute_worker_keep_in(struct flute_worker *flute_worker, const char *state)
{
	snprintf(flute_worker->state, sizeof(flute_worker->state), "%s", state);
}

const struct flutes *flute_worker_flutes(struct flute_worker *flute_worker, const struct tool *tool)
{
	if (!tool_wants_flutes(tool))
		return NULL;
	for (struct kept *kept = flute_worker->kept; kept < flute_worker->kept + KEPT_MAX; kept++) {
		if (kept->used && kept->tool_hash == tool->hash) {
			kept->used = ++flute_worker->requests;
			return kept->flutes;
		}
	}
	if (!flute_worker->tool) {
		flute_worker->tool = tool_share(tool);
		snprintf(flute_worker->job_state, sizeof(flute_worker->job_state), "%s",
			 flute_worker->state);
		worker_submit(flute_worker->worker,
			      &flute_worker->job); /* the only job, so there is room */
	}
	return NULL;
}
