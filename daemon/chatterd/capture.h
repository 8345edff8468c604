/*
 * The thread that hears: sound in, verdicts out. It waits for nothing but the sound, and opens a
 * missing or lost device again until it is there.
 */
#ifndef DAEMON_CHATTERD_CAPTURE_H
#define DAEMON_CHATTERD_CAPTURE_H

#include "config/service/options.h"
#include "daemon/chatterd/event_recorder.h"
#include "daemon/detect/detector.h"
#include "ipc/os/queue.h"

enum detector_message_kind {
	DETECTOR_VERDICT,
	DETECTOR_LOST,   /* no sound for now */
	DETECTOR_OVER,   /* the recording has ended */
	DETECTOR_FAILED, /* the recording cannot be read */
};

struct detector_message {
	enum detector_message_kind kind;
	struct verdict verdict;
};

struct capture;

/* `out` takes struct detector_message, and `box` is fed every block. */
struct capture *capture_create(const struct sensor_options *options, struct queue *out,
			       struct event_recorder *box, struct error *err);
void capture_destroy(struct capture *capture);

/* For the blocks from now on. */
void capture_hint(struct capture *capture, const struct detector_hint *hint);

/* When, by monotonic_s(), the thread will be overdue to come round its loop. */
double capture_due_s(const struct capture *capture);

#endif
