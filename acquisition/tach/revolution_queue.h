/*
 * From the times at which the spindle passed angle 0 to revolutions. Jitter is taken out by a
 * least-squares parabola through past times (a causal Savitzky-Golay filter), over the longest
 * window that still agrees with every shorter one, so that a ramp is followed without lag.
 */
#ifndef ACQUISITION_TACH_REVOLUTION_QUEUE_H
#define ACQUISITION_TACH_REVOLUTION_QUEUE_H

#include "acquisition/tach/pulse_train.h"
#include "rcsa/base/revolution.h"

#define REVOLUTION_QUEUE_LENGTH 128 /* more than a new lock and one block bring */

/* All zero is an empty queue. */
struct revolution_queue {
	struct pulse_train marks; /* as measured */
	double jitter;            /* frames, standard deviation */
	double mark, length;      /* the newest of each, smoothed */

	size_t first, count;
	struct revolution waiting[REVOLUTION_QUEUE_LENGTH];
};

/* The next mark has no known relation to those before it. */
void revolution_queue_restart(struct revolution_queue *queue);

/* The spindle passed angle 0 at `frame`, which ends a revolution unless it is the first mark. */
void revolution_queue_mark(struct revolution_queue *queue, double frame, bool estimated);

/* Takes the oldest revolution, if it ends by frame `until`. */
bool revolution_queue_take(struct revolution_queue *queue, double until,
			   struct revolution *revolution);

#endif
