/* Tap tests of known modes, with the faults of real ones. */
#ifndef TESTS_SUPPORT_TAPPED_H
#define TESTS_SUPPORT_TAPPED_H

#include <stdbool.h>

#include "rcsa/base/rng.h"
#include "rcsa/response/frf.h"
#include "rcsa/response/modes.h"

struct tapped {
	struct modes modes;
	size_t points;
	double top_hz;   /* the grid starts at 0 Hz */
	double noise;    /* as a share of the response, and a tenth of that share of its peak */
	bool uneven;     /* the step grows along the band, at random */
	bool structural; /* the damping is a loss factor of twice the modes' */
	bool rubbish;    /* drift and noise from integrating acceleration, and mains hum */
};

/* `count` modes up to 5 kHz, at least `gap` of their frequency apart, with peaks within 10 times.
 */
struct tapped tapped_random(struct rng *rng, size_t count, double gap);

/* Aborts when out of memory. */
void tapped_measure(const struct tapped *tapped, struct rng *rng, struct frf *frf);

/* The worst error in the negative real part, which sets the limits, as a share of its deepest. */
double tapped_error(const struct tapped *tapped, const struct modes *fitted);

#endif
