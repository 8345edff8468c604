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

/* All zeros is the initial state. */
struct margin {
	double limit_share; /* This is the depth over its limit, or 0 if unknown. */

	double bin_hz, spindle_hz;
	size_t windows, bins;
	float power[MARGIN_BINS];
};

/* Call this for each medium window of a stable cut, with its spectrum. `teeth` may be 0. */
void margin_update(struct margin *margin, const struct window *window, const float *power,
		   size_t bins, int teeth);

/* Call this for any other medium window. */
void margin_forget(struct margin *margin);

#endif
