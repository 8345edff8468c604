/*
 * Detects chatter that repeats every revolution: period-2 chatter with an even tooth count, and any
 * that runout has pulled onto a spindle harmonic. Runout gives the same peaks, but in proportion to
 * the tooth harmonics. So the sign is that the harmonics between those of the teeth outgrow them,
 * in a cut that was steady. Without a steady stretch, the peak's overtones may still show it.
 */
#ifndef DAEMON_DETECT_EVIDENCE_SYNCHRONOUS_H
#define DAEMON_DETECT_EVIDENCE_SYNCHRONOUS_H

#include "daemon/detect/evidence/in_cut.h"

/* All zeros is the initial state. */
struct synchronous {
	/* This is the cut while it was steady; its speed is 0 if there is none. */
	struct order_spectrum baseline;
	int teeth; /* This was the tooth count at the baseline. */
	struct order_spectrum previous;
	struct order_spectrum recent; /* This averages the last few medium windows. */
	int steady_windows;
	int chatter_windows[SPANS];
};

/* Call this for each medium window, after in_cut_update(). */
void synchronous_update_baseline(struct synchronous *synchronous, const struct in_cut *in_cut,
				 bool chatter);

/* Call this for each window. It returns the chatter's peak, or NULL. */
const struct spectral_peak *synchronous_classify(struct synchronous *synchronous,
						 const struct window *window, double sensitivity);

#endif
