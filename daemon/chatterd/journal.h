/*
 * The daemon's log: the journal under systemd, and standard error elsewhere. Any thread may write,
 * and none waits. Lines that a slow reader leaves no room for are counted, and the count is logged.
 */
#ifndef DAEMON_CHATTERD_JOURNAL_H
#define DAEMON_CHATTERD_JOURNAL_H

#include "daemon/chatterd/messages.h"
#include "rcsa/base/error.h"

/* A fact becomes the field CHATTERD_name=value. One whose value is NAN is left out. */
struct fact {
	const char *name; /* A NULL name ends a list. */
	double value;
	const char *text; /* If this is set, it replaces the value. */
};

int journal_open(struct error *err);

/* Writes what is waiting, unless the reader is stuck. */
void journal_close(void);

/* Logs one sentence, without a full stop. `facts` may be NULL. */
void journal_say(enum message message, const struct fact *facts, const char *format, ...)
	PRINTF_LIKE(3);

/*
 * Logs a fault that recurs on every retry, unless the line is the one in `last`. Empty `last` when
 * the fault is over.
 */
void journal_complain(struct error *last, enum message message, const char *format, ...)
	PRINTF_LIKE(3);

#endif
