/*
 * The indicator of Schmitz et al. (2001): the variance of once-per-revolution samples. Taken at
 * many angles, it is the power that is left when the synchronous average is removed.
 */
#ifndef DAEMON_DETECT_SIGNAL_VARIANCE_H
#define DAEMON_DETECT_SIGNAL_VARIANCE_H

#include <stdbool.h>
#include <stddef.h>

#define VARIANCE_ANGLES 31 /* This is prime, so that no tooth count samples one phase only. */

/* All zeros is the initial state. */
struct variance {
	double share; /* The variance is this share of the sound's power. */
	double ratio; /* This is the variance over its usual value in this cut, and starts at 1. */
	double usual;
};

/*
 * `sample` has VARIANCE_ANGLES samples for each of two or more revolutions, which are `seconds`
 * newer than the last ones. The usual variance follows them unless there is chatter.
 */
void variance_update(struct variance *variance, const float *sample, size_t revolutions,
		     double seconds, bool chatter);

#endif
