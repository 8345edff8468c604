/* The best speeds device in the time domain: teeth pass a magnet while the speed ramps. */
#ifndef TESTS_SUPPORT_PLUCKED_H
#define TESTS_SUPPORT_PLUCKED_H

#include "rcsa/base/rng.h"
#include "rcsa/best_speeds/best_speeds.h"

struct plucked {
	struct modes modes;
	int teeth;
	double from_rpm, to_rpm, seconds;
	bool coasting; /* the speed changes by a constant share a second, and not linearly */
	enum ramp_sensor sensor; /* a microphone hears two echoes; a probe sees the runout */
	double noise;            /* white, as a share of the largest vibration */
	double tone, tone_hz;    /* a steady tone from elsewhere, likewise */
};

/* The paper's case: 764 Hz, two flutes, and from rest to 15000 rpm in 2.5 s. */
struct plucked plucked_paper(void);

/* One to six teeth, 400 to 3000 Hz with a weaker second mode, noise, a tone and any ramp. */
struct plucked plucked_random(struct rng *rng);

/* Records it, with a jittery tach, and runs best_speeds_find(). */
int plucked_find(const struct plucked *plucked, struct rng *rng, struct best_speeds *found,
		 struct error *err);

#endif
