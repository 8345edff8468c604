/*
 * Tries the supposed speed and tooth count against the peaks of one window. They are contradicted
 * only by a series of lines that they cannot make, while lines of their own are absent. Period-2
 * chatter, runout and uneven pitch put lines at whole fractions of the tooth frequency, so such a
 * fraction contradicts nothing by itself.
 */
#ifndef DAEMON_DETECT_SIGNAL_SPEED_TRIAL_H
#define DAEMON_DETECT_SIGNAL_SPEED_TRIAL_H

#include "daemon/detect/signal/window.h"

/* Speeds this close are the same. An echo and a sagging spindle shift the sound nearly as much. */
#define SAME_SPEED 0.0012
#define NAMED_TEETH 12      /* A count up to this can be heard. */
#define BELT_ERROR_MAX 0.06 /* A slipping belt is off by at most this share. */

enum trial_outcome {
	TRIAL_UNCLEAR,
	TRIAL_SPEED_HEARD, /* The speed has lines of its own, which need not be a cut's. */
	TRIAL_AGREES,      /* Those are loud, and suit the teeth. */
	TRIAL_OTHER_SPEED,
	TRIAL_OTHER_TEETH, /* The loud lines are harmonics of the speed, but not of the teeth. */
};

struct supposition {
	double stated_hz; /* This is 0 if no speed is stated. */
	/* The idle spindle had lines at this whole fraction of the tach's speed, or it is 0. */
	int idle_fraction;
};

struct window_trial {
	enum trial_outcome outcome;
	bool audible; /* The window's own speed has a few lines, if not enough to be sure of it. */
	int fraction; /* There are lines at this whole fraction of the tach's speed, or it is 0. */

	/* The rest describes the series that contradicts. */
	double tooth_hz;
	int teeth; /* Lines between the teeth's show this count, or it is 0. */
	double evidence;
	/* Its first line is its loudest, with none between: so are chatter, a beeper and a pump. */
	bool tone;
	bool may_be_halved; /* An odd line towers over the rest, as in period-2 chatter. */
	bool slips;         /* It lies within BELT_ERROR_MAX of the tach's harmonics. */
	bool backed;        /* It has the stated speed, from which the tach is far. */
};

/* The speed on trial is the tach's if the window has one, and otherwise any near the stated one. */
struct window_trial speed_trial_of(const struct window *window, const struct supposition *supposed);

#endif
