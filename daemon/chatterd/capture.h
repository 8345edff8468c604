/*
 * The capture thread reads the sound, runs the detector and queues its verdicts. It waits for
 * nothing but the sound, and keeps reopening a device that is missing or lost.
 */
#ifndef DAEMON_CHATTERD_CAPTURE_H
#define DAEMON_CHATTERD_CAPTURE_H

#include "config/service/options.h"
#include "daemon/chatterd/event_recorder.h"
#include "daemon/chatterd/machine_keeper.h"
#include "daemon/detect/detector.h"
#include "ipc/os/queue.h"

enum detector_message_kind {
	DETECTOR_VERDICT,
	DETECTOR_LOST,   /* There is no sound for now. */
	DETECTOR_OVER,   /* The recording has ended. */
	DETECTOR_FAILED, /* The recording cannot be read. */
};

struct detector_message {
	enum detector_message_kind kind;
	struct verdict verdict;
};

struct capture;

/* `out` takes struct detector_message. `recorder` and `keeper` are served at every block. */
struct capture *capture_create(const struct sensor_options *options, struct queue *out,
			       struct event_recorder *recorder, struct machine_keeper *keeper,
			       struct error *err);
void capture_destroy(struct capture *capture);

/* Sets the detector's hint for the blocks from now on. */
void capture_hint(struct capture *capture, const struct detector_hint *hint);

/* While this is set, as under an override, every block is heard as soon as it arrives. */
void capture_stay_alert(struct capture *capture, bool alert);

/* Returns the time, by monotonic_s(), after which the thread counts as stuck. */
double capture_due_s(const struct capture *capture);

#endif
