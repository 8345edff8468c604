/* A thread for slow work, which reports back to the event loop. Only the loop's thread calls it. */
#ifndef IPC_OS_WORKER_H
#define IPC_OS_WORKER_H

#include <stdbool.h>
#include <systemd/sd-event.h>

#include "rcsa/base/error.h"

/* A job is the first member of a struct that holds the work's input and result. */
struct job {
	void (*run)(struct job *job);  /* on the worker */
	void (*done)(struct job *job); /* on the loop, afterwards; it frees the job */
};

struct worker;

struct worker *worker_create(sd_event *loop, const char *name, struct error *err);

/* Finishes every job first. */
void worker_destroy(struct worker *worker);

/* Jobs run in order. Returns false, leaving the job with the caller, if too many are waiting. */
bool worker_submit(struct worker *worker, struct job *job);

#endif
