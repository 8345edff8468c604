/*
 * The spindle's speed from the lines in its sound, near a stated speed. The lines of each window
 * propose speeds, and a few of them are carried on as rival tracks (Viterbi's method), so that the
 * speed which fits window after window wins over whichever fits one window best.
 */
#ifndef DAEMON_DETECT_SIGNAL_SPEED_TRACKER_H
#define DAEMON_DETECT_SIGNAL_SPEED_TRACKER_H

#include <stdbool.h>

#include "daemon/detect/signal/peaks.h"

#define SPEED_TRACKS 5
#define STATED_SPEED_SPAN                                                                          \
	0.04 /* of the stated speed: the promised 3 %, and the droop under load                    \
	      */

struct speed_track {
	double hz;       /* revolutions a second; 0 when none is found */
	double error_hz; /* one standard deviation */
	double score;    /* of its track: a log-likelihood, 0 for the best */
	bool settled;    /* its track is older than a window, so it is no chance fit */
	int windows;     /* in its track, until it is settled */
};

/* All zeros has heard nothing. */
struct speed_tracker {
	struct speed_track track[SPEED_TRACKS]; /* the best first */
	double tracked_s;                       /* when they were last heard */
	double settled_hz, settled_s;           /* when the best was last settled */
	double latest_hz, latest_s;             /* from any window */
};

enum speed_window {
	SPEED_WINDOW_BRIEF,  /* a few revolutions: follows the tracks, and cannot be trusted to
			      * change them
			      */
	SPEED_WINDOW_MEDIUM, /* a dozen or more */
	SPEED_WINDOW_LONG,   /* so many that it lags a ramp: chooses among the tracks, if there are
				any */
};

struct speed_request {
	double time_s;
	double stated_hz; /* within 3 %, unless the spindle is on its way there */
	int teeth;        /* 0 if unknown */
	enum speed_window window;
};

/* The mean speed during the window that gave `tones`. */
struct speed_track speed_tracker_update(struct speed_tracker *tracker,
					const struct spectral_peaks *peaks,
					const struct speed_request *request);

#endif
