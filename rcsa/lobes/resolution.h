/* Bounds on what a cut can excite, from which the periodic method picks its resolution. */
#ifndef RCSA_LOBES_RESOLUTION_H
#define RCSA_LOBES_RESOLUTION_H

#include "rcsa/cutting/cut.h"
#include "rcsa/response/modes.h"

/* In all of these, `modes` has an entry for each axis, and one mode at least. */

struct resolution {
	/*
	 * A mode above this frequency, in Hz, is so weak and so far off that it acts as a spring.
	 */
	double highest_mode;
	double hz;    /* the fastest vibration, with the modes stiffened by the cut */
	double swell; /* 1/s: how fast a vibration may swell or fade in the cut */
};

struct resolution resolution_needed(const struct cut *cut, const struct modes *modes, double depth);

/* A depth in metres up to which the cut is certain to be stable, by the small-gain theorem. */
double surely_stable_depth(const struct cut *cut, const struct modes *modes, double rpm);

/*
 * A helix cancels a harmonic of the force each time that the flute's lag grows by its wavelength.
 * Returns that period in depth for the harmonic that drives period-2 chatter, or infinity for
 * straight teeth.
 */
double helix_ripple(const struct cut *cut, const struct modes *modes, double rpm);

/* The mode whose free vibration lasts longest. */
const struct mode *slowest_mode(const struct modes *modes);

/* A mode vibrates freely as exp(pole t). */
double complex mode_pole(const struct mode *mode);

#endif
