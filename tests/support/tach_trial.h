/* A spindle whose angle is known exactly, a tach with faults, and how well the two were followed.
 */
#ifndef TESTS_SUPPORT_TACH_TRIAL_H
#define TESTS_SUPPORT_TACH_TRIAL_H

#include <stdint.h>

#include "acquisition/tach/tach.h"

/* Zero takes the default in brackets, or leaves a fault out. */
struct tach_trial {
	uint64_t seed;
	double sample_rate; /* [48000] */
	double seconds;     /* [2] */
	double rpm;         /* at first */
	double ramp;        /* rpm/s, positive; from 0.5 s until `final_rpm` */
	double final_rpm;
	double stated_rpm;

	int per_rev;   /* [1] */
	double uneven; /* every second pulse is late by this share of the interval */
	double jitter; /* seconds, standard deviation */

	/* Chances for each pulse. */
	double missing, stray, echo;
	double echo_delay; /* share of the interval */

	/* Until this time every second pulse is missing, or there is one more half way. */
	double halved_until, doubled_until;

	bool gpio;
	enum tach_polarity polarity;
	double height;             /* [0.5]; negative for pulses that go down */
	double duty;               /* [0.1] */
	double rise;               /* seconds [2.5 frames] */
	double highpass;           /* Hz */
	double offset, noise, hum; /* shares of the height */
};

struct tach_outcome {
	int revolutions;
	int slips;        /* after the first lock */
	int wrong;        /* revolutions that were not one turn, to 10 % */
	double covered;   /* share of the spindle's turns that were given rightly */
	double error;     /* RMS of the angle about its mean since the last slip, in frames */
	double final_rpm; /* as measured */
};

struct tach_outcome tach_trial_run(struct tach_trial trial);

#endif
