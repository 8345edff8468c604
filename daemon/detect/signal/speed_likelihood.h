/*
 * How well one spindle speed explains the lines of one window. A line may be a harmonic of that
 * speed, or belong to chatter at the strongest line: its sidebands, and those of its overtones, lie
 * whole multiples of the speed away. So loud chatter beside a harmonic does not capture the
 * estimate, and gives the speed itself when it drowns every harmonic.
 */
#ifndef DAEMON_DETECT_SIGNAL_SPEED_LIKELIHOOD_H
#define DAEMON_DETECT_SIGNAL_SPEED_LIKELIHOOD_H

#include <stdbool.h>

#include "daemon/detect/signal/peaks.h"

struct speed_likelihood {
	double hz;       /* refined by weighted least squares; 0 if no line fits */
	double error_hz; /* one standard deviation */
	double evidence; /* log-likelihood ratio against unrelated lines */
	int lines;       /* that bear it out */
	double score; /* the same with chatter's plain overtones, which rank speeds but prove none
		       */
};

/* Without a tooth count (0), takes the one that suits `hz` best. Without chatter, only harmonics
 * count. */
struct speed_likelihood speed_likelihood_of(const struct spectral_peaks *peaks, double hz,
					    int teeth, bool with_chatter);

#endif
