/* A smooth random drift with a mean of 0 and an RMS of 1, for a frequency or a level. */
#ifndef DAEMON_SIMULATOR_WANDER_H
#define DAEMON_SIMULATOR_WANDER_H

#include "rcsa/base/rng.h"

#define WANDER_WAVES 6

/* It is a sum of sines at unrelated frequencies, so it can be read at any time in any order. */
struct wander {
	double hz[WANDER_WAVES], phase[WANDER_WAVES];
};

/* The drift's own frequencies lie within two octaves of `hz`. */
struct wander wander_draw(struct rng *rng, double hz);

double wander_at(const struct wander *wander, double time_s);

#endif
