/* Computes tools' 3-D flutes on a worker of its own, and keeps them in memory and on disk. */
#ifndef DAEMON_CHATTERD_FLUTE_WORKER_H
#define DAEMON_CHATTERD_FLUTE_WORKER_H

#include "config/tool/tool_flutes.h"
#include "ipc/os/worker.h"

struct flute_worker;

struct flute_worker *flute_worker_create(sd_event *loop, struct error *err);

/* Cancels a model that is being computed. */
void flute_worker_destroy(struct flute_worker *worker);

/* Sets the state folder. With an empty name, models are kept in memory alone. */
void flute_worker_keep_in(struct flute_worker *worker, const char *state);

/*
 * Never waits. Returns the tool's flutes, valid until the loop next runs; or NULL while they are
 * being made, if they cannot be, or if the tool does not ask for them.
 */
const struct flutes *flute_worker_flutes(struct flute_worker *worker, const struct tool *tool);

#endif
