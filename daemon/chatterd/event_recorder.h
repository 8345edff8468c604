/* Saves the sound around the start of each episode, on a thread of its own. */
#ifndef DAEMON_CHATTERD_EVENT_RECORDER_H
#define DAEMON_CHATTERD_EVENT_RECORDER_H

#include "config/service/options.h"
#include "daemon/detect/verdict.h"

struct event_recorder;

struct event_recorder *event_recorder_create(struct error *err);

/* Finishes the clips that have been cut. */
void event_recorder_destroy(struct event_recorder *box);

/*
 * For the event loop, with the verdict that raised a flag. Returns the path that the clip will
 * have, valid until the next call; or NULL if none is kept. `tool` and `teeth` may be 0.
 */
const char *event_recorder_request(struct event_recorder *box, const struct options *options,
				   const struct verdict *verdict, int tool, int teeth);

/* For the capture thread: when a listener is made, and with each block that it has heard. */
void event_recorder_rewind(struct event_recorder *box, double sample_rate, enum tach_source tach);
void event_recorder_feed(struct event_recorder *box, const struct block *block, double time_s);

/* For any thread, when no more sound will come for now: cuts what has been asked for. */
void event_recorder_flush(struct event_recorder *box);

#endif
