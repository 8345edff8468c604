/*
 * The chatter flag, with hysteresis. A detection raises it, and it then stays up while the peak is
 * present in each brief window. So it holds through a ramp and across a spindle harmonic, and drops
 * as soon as the peak fades.
 */
#ifndef DAEMON_DETECT_ALARM_H
#define DAEMON_DETECT_ALARM_H

#include "daemon/detect/signal/window.h"

/* All zeros is the initial state, with the flag down. */
struct alarm {
	bool raised;
	double hz, power; /* These describe the chatter's peak where it was last seen. */

	enum span span;    /* The peak is followed in brief windows, unless it is masked there. */
	double peak_power; /* This is a slowly decaying maximum of the power. */
	double spindle_hz, confirmed_hz; /* These date from the latest detection. */
	double confirmed_s, seen_s;
	int missed_windows;
};

/*
 * Reports that `line` was classified as chatter in `window`, which may be longer than the latest
 * `brief` one.
 */
void alarm_confirm(struct alarm *alarm, const struct spectral_peak *line,
		   const struct window *window, const struct window *brief);

/* Call this for each window, before alarm_confirm(). `teeth` is 0 if unknown. */
void alarm_follow(struct alarm *alarm, const struct window *window, int teeth);

#endif
