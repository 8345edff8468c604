/*
 * How close a stable cut is to its limit, from the decay of the vibration that noise excites.
 *
 * The averaged spectrum between the harmonics has a hump at the mode, whose area over its height
 * is half the decay rate d. For one mode that decays at the rate s in air, with a tooth period T,
 * depth over limit is about exp(-dT) / (1 + d / s). The sound does not tell s, so this is rough.
 */
#ifndef DAEMON_DETECT_EVIDENCE_MARGIN_H
#define DAEMON_DETECT_EVIDENCE_MARGIN_H

#include "daemon/detect/signal/window.h"

#define MARGIN_BINS 4096

/* All zeros has heard nothing. */
struct margin {
	double limit_share; /* 0 if unknown */

	double bin_hz, spindle_hz;
	size_t windows, bins;
	float power[MARGIN_BINS];
};

/* For each medium frame of a stable cut, with its spectrum. `teeth` is 0 if unknown. */
void margin_update(struct margin *margin, const struct window *window, const float *power,
		   size_t bins, int teeth);

/* For any other medium frame. */
void margin_forget(struct margin *margin);

#endif
