/*
 * Finds the stretches in which the spindle turns steadily with surely no cut, and learns their
 * lines. To learn chatter would be to go deaf to it, and the in-cut model errs too often to be
 * trusted alone. So a stretch must also follow a spin-up, an exit or another such stretch, or be
 * followed by an entry. A recording that starts in mid-chatter has none of these.
 */
#ifndef DAEMON_DETECT_EVIDENCE_MACHINE_LEARNER_H
#define DAEMON_DETECT_EVIDENCE_MACHINE_LEARNER_H

#include "daemon/detect/evidence/machine_profile.h"
#include "daemon/detect/signal/window.h"

#define STRETCH_TRACKS 64

/* This is what is known of one medium window apart from its peaks. */
struct air_evidence {
	double harmonic_power;
	double cutting_log_odds;
	bool flagged; /* The flag for chatter stands. */
};

struct stretch_track {
	double hz, power; /* These are means over the windows that had the line. */
	int windows, latest;
};

/* A run of medium windows at one speed, whose harmonics stay about as loud. */
struct steady_stretch {
	int windows;
	double to_s;
	double spindle_hz, harmonic_power, cutting_log_odds; /* These are means. */
	double bin_hz, top_hz;
	bool flagged, learned;

	bool after_spin_up, after_air;
	double power_before; /* The harmonics had this power in a cut just before, or it is 0. */

	size_t track_count;
	struct stretch_track track[STRETCH_TRACKS];
};

/* All zeros is the initial state. */
struct machine_learner {
	struct steady_stretch present;
	struct steady_stretch ended; /* This one waits to see whether an entry ended it. */

	bool stopped;            /* The spindle has not held a speed since it was seen to stand. */
	double slow_hz, slow_s;  /* This is the lowest speed that a tach gave lately, and when. */
	double cut_power, cut_s; /* This is the most power that a cut's harmonics had lately. */
	double air_until_s;      /* A stretch that starts by then only continues one in the air. */
};

/* Call this whenever the CNC says that the spindle is off. */
void machine_learner_stop(struct machine_learner *learner);

/* Call this for each medium window that has a speed. */
void machine_learner_update(struct machine_learner *learner, const struct window *window,
			    const struct air_evidence *evidence, struct machine_profile *profile);

#endif
