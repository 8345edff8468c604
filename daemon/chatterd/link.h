/* The thread that talks to the CNC. Everything that it writes comes through outlet.h. */
#ifndef DAEMON_CHATTERD_LINK_H
#define DAEMON_CHATTERD_LINK_H

#include "config/service/options.h"
#include "daemon/control/interlock.h"
#include "ipc/os/queue.h"

struct link;

/* `news` takes struct cnc_snapshot. Fails if a server cannot have its port. */
struct link *link_create(const struct link_options *options, struct queue *snapshot,
			 struct error *err);

/* Returns the CNC to 100 % and ends the thread. False if the CNC may still hold an override. */
bool link_stop(struct link *link);

/* Stops it first, if it still runs. */
void link_destroy(struct link *link);

/* Replaces the last order. Never waits. */
void link_request(struct link *link, const struct command_request *order);

/* When, by monotonic_s(), the thread will be overdue to come round its loop. */
double link_due_s(const struct link *link);

/* Writes 100 % once, as a client, for a daemon that died before it could. */
int link_release_once(const struct link_options *options, struct error *err);

#endif
