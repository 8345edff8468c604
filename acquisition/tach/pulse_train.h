/*
 * The latest times of a tach's pulses, and what they say about the next. Each interval is compared
 * with the same one a revolution earlier, so the pulses need not be evenly spaced.
 */
#ifndef ACQUISITION_TACH_PULSE_TRAIN_H
#define ACQUISITION_TACH_PULSE_TRAIN_H

#include <stddef.h>

#define PULSES_PER_REV_MAX 256
#define PULSE_TRAIN_LENGTH 4096 /* a power of two */

/* All zero is an empty train. */
struct pulse_train {
	size_t count; /* up to PULSE_TRAIN_LENGTH */
	size_t newest;
	double times[PULSE_TRAIN_LENGTH];
};

void pulse_train_add(struct pulse_train *train, double time);

/* Age 0 is the newest. */
static inline double pulse_train_at(const struct pulse_train *train, size_t age)
{
	return train->times[(train->newest - age) % PULSE_TRAIN_LENGTH];
}

void pulse_train_shift(struct pulse_train *train, size_t age, double by);

/*
 * The interval to the next pulse at a steady acceleration, judged from the last `span` intervals.
 * The train must hold more than per_rev + span pulses.
 */
double pulse_train_predict(const struct pulse_train *train, size_t per_rev, size_t span);

/* A stretch of a train, ending at its newest pulse, that a turning spindle explains. */
struct pulse_run {
	size_t pulses; /* 0 if there is none */

	size_t stride;   /* of the train's pulses to one of the run's */
	double evidence; /* natural logarithm of the odds against chance */
	double error;    /* mean miss of the predictions, as a share of the interval */
	double period;   /* of the last revolution */
	double mean_period;
};

/* Goes back over every `stride`th pulse until one is out of place or the evidence is `enough`. */
struct pulse_run pulse_train_run(const struct pulse_train *train, size_t per_rev, size_t stride,
				 double enough);

#endif
