/*
 * Chatter that repeats every revolution: period-2 chatter with an even tooth count, and any that
 * runout has pulled onto a spindle harmonic. Runout gives the same lines, but in proportion to the
 * tooth harmonics. So the sign is that the harmonics between those of the teeth outgrow them, in a
 * cut that was steady. Without such a stretch, overtones.h may still tell.
 */
#ifndef DAEMON_DETECT_EVIDENCE_SYNCHRONOUS_H
#define DAEMON_DETECT_EVIDENCE_SYNCHRONOUS_H

#include "daemon/detect/evidence/in_cut.h"

/* All zeros has heard nothing. */
struct synchronous {
	struct order_spectrum
		baseline; /* the cut while it was steady; its speed is 0 if there is none */
	int teeth;        /* as they were known then */
	struct order_spectrum previous;
	struct order_spectrum recent; /* the mean of the last few medium frames */
	int steady_windows;
	int chatter_windows[SPANS];
};

/* For each medium frame, once `engagement` has heard it. */
void synchronous_update_baseline(struct synchronous *synchronous, const struct in_cut *in_cut,
				 bool chatter);

/* For each frame. Returns the chatter's line in it, or NULL. */
const struct spectral_peak *synchronous_classify(struct synchronous *synchronous,
						 const struct window *window, double sensitivity);

#endif
