/* Steps of 1, 2 or 5 times a power of ten, for frequency grids and the axes of charts. */
#ifndef RCSA_BASE_ROUND_STEP_H
#define RCSA_BASE_ROUND_STEP_H

#include <math.h>

/* A value that is this little above a round step, in its decade, is so by rounding error. */
#define ROUND_STEP_SLACK 1e-6

static inline double decade_of(double value)
{
	return pow(10, floor(log10(value)));
}

/* Returns the largest round step that is not above `most`. */
static inline double round_step_down(double most)
{
	double decade = decade_of(most);

	return decade * (most >= 5 * decade ? 5 : most >= 2 * decade ? 2 : 1);
}

/* Returns the smallest round step that is not below `least`. */
static inline double round_step_up(double least)
{
	double decade = decade_of(least), lead = least / decade - ROUND_STEP_SLACK;

	return decade * (lead <= 1 ? 1 : lead <= 2 ? 2 : lead <= 5 ? 5 : 10);
}

#endif
