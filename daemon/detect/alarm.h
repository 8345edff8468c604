/*
 * The flag itself. A conviction raises it; after that it only takes the line to be there in each
 * brief frame, so it holds through a ramp and across a harmonic, and drops as soon as the line
 * fades.
 */
#ifndef DAEMON_DETECT_ALARM_H
#define DAEMON_DETECT_ALARM_H

#include "daemon/detect/signal/window.h"

/* All zeros is quiet. */
struct alarm {
	bool raised;
	double hz, power; /* of the line in the latest brief frame that had it */

	enum span span;    /* that follows it: brief, unless a louder line hides it there */
	double peak_power; /* sinks slowly */
	double spindle_hz, confirmed_hz; /* at the latest conviction */
	double confirmed_s, heard_s;
	int missed_windows;
};

/* `line` was convicted in `frame`, which may be longer and older than the latest `brief` one. */
void alarm_confirm(struct alarm *alarm, const struct spectral_peak *line,
		   const struct window *window, const struct window *brief);

/* For each frame, before any conviction in it. `teeth` is 0 if unknown. */
void alarm_follow(struct alarm *alarm, const struct window *window, int teeth);

#endif
