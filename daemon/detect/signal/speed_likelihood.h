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
	double hz;       /* The speed is refined by weighted least squares, or 0 if no peak fits. */
	double error_hz; /* This is one standard deviation. */
	double evidence; /* This is the log-likelihood ratio against unrelated peaks. */
	int lines;       /* This many peaks support the speed. */
	/* This also counts chatter's plain overtones, which rank speeds but prove none. */
	double score;
};

/*
 * If `teeth` is 0, the count that best suits `hz` is used. Unless `with_chatter` is set, only
 * spindle harmonics count.
 */
struct speed_likelihood speed_likelihood_of(const struct spectral_peaks *peaks, double hz,
					    int teeth, bool with_chatter);

#endif
