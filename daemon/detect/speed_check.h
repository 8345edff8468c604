/*
 * Decides over many windows whether the stated speed, the tooth count and the tach fit the sound.
 * An idle spindle can be quieter than a pump or its own drive, so what counts is the sound that a
 * cut brings. Once a cut has agreed, only a slipping tach can be at fault until it ends, since
 * chatter can drown the harmonics and make a series of its own.
 */
#ifndef DAEMON_DETECT_SPEED_CHECK_H
#define DAEMON_DETECT_SPEED_CHECK_H

#include "daemon/detect/misfit.h"
#include "daemon/detect/signal/hint.h"
#include "daemon/detect/signal/speed_trial.h"

/* All zeros is the initial state. */
struct speed_check {
	struct misfit misfit;
	bool audible;   /* The latest window has lines of the speed that was measured in it. */
	bool tach_echo; /* The sound and the stated speed show that each pulse comes twice. */

	struct detector_hint hint; /* What follows was heard under this statement. */
	struct supposition supposed;
	double time_s;
	double settled_s; /* The spindle may be on its way to the stated speed until this time. */
	double tach_hz;
	double ramp; /* The tach's speed lately changed by this share a second. */

	double quietest; /* This is the least power of a window at this speed. */
	bool loud;
	double heard_s; /* The speed has had lines of its own for so long, in a cut or out of it. */
	double heard_power; /* This cut had this power when the speed last had lines, or it is 0. */
	bool heard_loud;    /* It was loud by then, so that it cannot have been the idle spindle. */
	double agreed_s;    /* This cut has agreed for so long. */
	double agreed_power; /* The latest cut to agree had this power. */
	bool proven;         /* Some cut has agreed for long. */

	/* Windows that contradict in the same way add up here, and those that agree take away. */
	double against_s;
	double contradicted_s; /* The latest of them ended at this time. */
	/* Most of them heard this tooth frequency, over the supposed speed, and this count. */
	double order;
	int teeth;
	/* These are the counters of Boyer and Moore's majority vote. */
	int order_lead, teeth_lead, halved_lead;
};

/* Call this for each medium window, with or without a speed. `cutting` is the cut monitor's. */
void speed_check_update(struct speed_check *check, const struct window *window,
			const struct detector_hint *hint, bool cutting);

/* Returns whether there is a misfit, or the latest windows point to one. */
bool speed_check_is_contradicted(const struct speed_check *check, double time_s);

/*
 * Returns whether what looks like chatter in a window of any span may be a stable cut's misplaced
 * harmonics. It needs no earlier windows, so it can stop the flag before the fault is certain.
 */
bool speed_check_doubts(const struct speed_check *check, const struct window *window);

#endif
