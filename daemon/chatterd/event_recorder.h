/* Saves the sound around the start of each episode, on a thread of its own. */
#ifndef DAEMON_CHATTERD_EVENT_RECORDER_H
#define DAEMON_CHATTERD_EVENT_RECORDER_H

#include "config/service/options.h"
#include "daemon/detect/verdict.h"

struct event_recorder;

struct event_recorder *event_recorder_create(struct error *err);

/* Waits until the clips that have been cut are written. */
void event_recorder_destroy(struct event_recorder *recorder);

/*
 * The event loop calls this with the verdict that raised a flag. It returns the path that the clip
 * will have, valid until the next call, or NULL if none is kept. `tool` and `teeth` may be 0.
 */
const char *event_recorder_request(struct event_recorder *recorder, const struct options *options,
				   const struct verdict *verdict, int tool, int teeth);

/* The capture thread calls these when it creates a detector, and after each block. */
void event_recorder_rewind(struct event_recorder *recorder, double sample_rate,
			   enum tach_source tach);
void event_recorder_feed(struct event_recorder *recorder, const struct block *block, double time_s);

/* Cuts the requested clips at once. Any thread may call it when the sound stops. */
void event_recorder_flush(struct event_recorder *recorder);

#endif
