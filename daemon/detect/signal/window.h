/* One window of sound as the judges see it: its lines, and the spindle's speed during it. */
#ifndef DAEMON_DETECT_SIGNAL_WINDOW_H
#define DAEMON_DETECT_SIGNAL_WINDOW_H

#include <math.h>
#include <stdbool.h>

#include "daemon/detect/signal/peaks.h"

/* A brief window answers soon; a long one parts chatter from a harmonic a few hertz away. */
enum span {
	SPAN_BRIEF,
	SPAN_MEDIUM,
	SPAN_LONG,
	SPANS
};

enum origin {
	ORIGIN_UNKNOWN,    /* off the spindle's harmonics */
	ORIGIN_SPINDLE,    /* on one, as far as this window can tell */
	ORIGIN_BACKGROUND, /* off them, and heard before the cut began */
};

struct window {
	enum span span;
	double time_s;           /* of the window's end */
	double spindle_hz;       /* 0 when no rotation is found */
	double spindle_error_hz; /* one standard deviation */
	double ramp;             /* change of speed over the speed, each second */
	bool exact;              /* the angle is from a tach */
	bool settled;            /* or else the speed has been heard for a while */
	bool clipped;
	int teeth; /* as given; 0 if not */

	struct spectral_peaks peaks;
	enum origin origin[SPECTRAL_PEAKS_MAX];
};

/* The spindle harmonic nearest to `hz`. */
static inline int window_order(const struct window *window, double hz)
{
	return (int)lrint(hz / window->spindle_hz);
}

/* Sets each line's origin to the spindle or to unknown. */
void window_sort_lines(struct window *window);

/* The power of the strongest line of that origin; 0 if there is none. */
double window_strongest(const struct window *window, enum origin origin);

/* The power of all of them. */
double window_power(const struct window *window, enum origin origin);

#endif
