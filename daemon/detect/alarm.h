/*
 * The flag itself. A finding over the threshold raises it, and one well under the threshold still
 * confirms it. In between it follows the chatter's line through each brief window, so it holds
 * through a ramp and across a harmonic, and drops as soon as the line fades.
 */
#ifndef DAEMON_DETECT_ALARM_H
#define DAEMON_DETECT_ALARM_H

#include "daemon/detect/evidence/evidence.h"

/* All zeros is the initial state. */
struct alarm {
	bool raised;
	struct spectral_peak line; /* This is the chatter as it was last heard. */

	enum span span;    /* The line is followed in the briefest windows that resolve it. */
	double held_power; /* This is the line's greatest power, which sinks slowly. */
	double spindle_hz; /* The spindle had this speed at the latest confirmation. */
	double confirmed_s, heard_s;
	int missed_windows;

	/* These describe the latest brief window. */
	struct stored_spectrum brief;
	double brief_spindle_hz;
};

/* Call this for each window, before any of its findings is offered. `teeth` may be 0. */
void alarm_follow(struct alarm *alarm, const struct window *window, int teeth);

/* Offers a finding of that window with its score from classify_chatter(). */
void alarm_offer(struct alarm *alarm, const struct window *window, const struct finding *finding,
		 double score);

#endif
