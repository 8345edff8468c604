/* One turn of the spindle on the audio clock: what is needed to resample sound by angle. */
#ifndef ACQUISITION_TACH_REVOLUTION_H
#define ACQUISITION_TACH_REVOLUTION_H

#include <stdbool.h>

struct revolution {
	double start;  /* frames since the first one heard */
	double length; /* frames; the next revolution starts at start + length unless it `slipped`
			*/
	double bend;   /* frames: half the growth of `length` a revolution */

	bool slipped;   /* angle 0 is not where it was: forget whatever was averaged by angle */
	bool estimated; /* a pulse was missing or out of place, so the angle is less exact */
};

/* When the spindle was `turn` of the way round, from 0 to 1, in frames. */
static inline double revolution_frame(const struct revolution *revolution, double turn)
{
	return revolution->start + turn * (revolution->length + (turn - 1) * revolution->bend);
}

#endif
