/*
 * Follows a spindle from the times of its tach's edges, in frames. Once locked, it takes the edge
 * nearest to each prediction, ignores the rest, and bridges missing pulses. The edges as they come
 * are checked all along, and a clean run at another speed replaces the lock, so it cannot stay at
 * half or double speed.
 */
#ifndef ACQUISITION_TACH_PULSE_TRACKER_H
#define ACQUISITION_TACH_PULSE_TRACKER_H

#include "acquisition/tach/revolution_queue.h"

/* Callers read only `revolutions`. The struct is public so that it needs no allocation. */
struct pulse_tracker {
	double sample_rate;
	size_t per_rev;
	double stated_period; /* frames; 0 if unknown */

	struct pulse_train heard; /* every edge but the echoes */
	struct pulse_train taken; /* one time for each pulse of the spindle; empty without a lock */

	double due, interval, tolerance; /* of the next pulse */
	double candidate;                /* the best edge for it so far, or NAN */
	double outlier; /* an edge out of place, which the next pulse will confirm or not; or NAN */
	double bridged; /* running share of the pulses that were missing */
	double error;   /* running mean of the misses, as a share of the interval */
	size_t missed;  /* since the last real pulse */
	size_t probation; /* pulses for which the lock is still checked against `heard` */
	size_t slot;      /* pulses since angle 0 */
	bool estimated;   /* the revolution in progress */

	struct revolution_queue revolutions;
};

void pulse_tracker_init(struct pulse_tracker *tracker, double sample_rate, int pulses_per_rev);

/* Gives the tracker the stated speed, or 0 if it is unknown. */
void pulse_tracker_expect(struct pulse_tracker *tracker, double rpm);

/* Edges come in rising order; one that does not is ignored. */
void pulse_tracker_edge(struct pulse_tracker *tracker, double frame);

/* Every edge up to `frame` has been given. */
void pulse_tracker_advance(struct pulse_tracker *tracker, double frame);

/* Drops the lock and the edges heard, as when time has been lost. */
void pulse_tracker_restart(struct pulse_tracker *tracker);

/* Returns the speed over the last revolution, or 0 without a lock. */
double pulse_tracker_rpm(const struct pulse_tracker *tracker);

#endif
