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

#define VOTING_PEAKS 20
#define EARLIER_SPECTRA_MAX 16

/* These spectra are of earlier times when the spindle turned at about its present speed. */
struct earlier_spectra {
	size_t count;
	struct power_spectrum at[EARLIER_SPECTRA_MAX];
};

/* The peaks that have a say in the speed, the weightiest first. */
struct voting_peaks {
	size_t count;
	struct spectral_peak at[VOTING_PEAKS];
	double vote[VOTING_PEAKS];
};

/*
 * A drive or a bearing has families that some wrong speed fits well. So once a cut has brought new
 * lines, those that were always there get less say. `earlier` may be NULL.
 */
void voting_peaks_choose(struct voting_peaks *voting, const struct spectral_peaks *peaks,
			 const struct earlier_spectra *earlier);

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
struct speed_likelihood speed_likelihood_of(const struct voting_peaks *peaks, double hz, int teeth,
					    bool with_chatter);

#endif
