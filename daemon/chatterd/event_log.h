/* Turns verdicts, two hundred a second, and the controller's events into a few journal lines. */
#ifndef DAEMON_CHATTERD_EVENT_LOG_H
#define DAEMON_CHATTERD_EVENT_LOG_H

#include "daemon/control/event.h"
#include "daemon/control/select/margin.h"
#include "daemon/detect/verdict.h"
#include "daemon/store/history.h"

/* This debounces a value, so that it is logged only once it has lasted. */
struct settling {
	unsigned logged, latest;
	double since_s;
};

/* All zeros is the initial state. */
struct event_log {
	struct settling state, faults, near_limit;
};

/* `tool` is 0 if it is not known. */
void event_log_verdict(struct event_log *event_log, const struct verdict *verdict, int tool,
		       struct margin margin);
void event_log_event(const struct control_event *event, const struct verdict *verdict);
void event_log_episode(const struct history_episode *episode);

#endif
