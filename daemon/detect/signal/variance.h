/*
 * The indicator of Schmitz et al. (2001): the variance of once-per-revolution samples. Taken at
 * many angles, it is the power that is left when the synchronous average is removed.
 */
#ifndef DAEMON_DETECT_SIGNAL_VARIANCE_H
#define DAEMON_DETECT_SIGNAL_VARIANCE_H

#include <stddef.h>

#define VARIANCE_ANGLES 31 /* This is prime, so that no tooth count samples one phase only. */

struct variance {
	double power; /* The variance is a mean square, and is 0 until it has been measured. */
	double share; /* It is this share of the sound's power. */
};

/*
 * `sample` has VARIANCE_ANGLES samples for each of two or more revolutions, for one axis after the
 * other. The axes' variances add up.
 */
struct variance variance_measure(const float *sample, size_t revolutions, size_t axes);

/* Returns the variance over its usual value, or 1 while that is still 0. */
double variance_ratio(const struct variance *variance, double usual);

/* Returns the usual value after it has followed `variance` for `seconds` more. */
double variance_follow(const struct variance *variance, double usual, double seconds);

#endif
