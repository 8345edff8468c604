/* One turn of the spindle on the audio clock: what is needed to resample sound by angle. */
#ifndef RCSA_BASE_REVOLUTION_H
#define RCSA_BASE_REVOLUTION_H

#include <stdbool.h>

struct revolution {
	double start;  /* Frames since the sound began. */
	double length; /* Frames. The next revolution starts where this ends, unless it slipped. */
	double bend;   /* Half the growth of `length` from one revolution to the next, in frames. */

	bool slipped;   /* Angle 0 has moved, so whatever was averaged by angle is void. */
	bool estimated; /* A pulse was missing or out of place, so the angle is less exact. */
};

/* When the spindle was `turn` of the way round, from 0 to 1, in frames. */
static inline double revolution_frame(const struct revolution *revolution, double turn)
{
	return revolution->start + turn * (revolution->length + (turn - 1) * revolution->bend);
}

#endif
