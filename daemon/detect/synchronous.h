/*
 * Two signs of chatter that sits on a spindle harmonic, as period-2 chatter does with an even tooth
 * count. They are rules beside the fitted model, because too few simulated cuts are of this kind.
 */
#ifndef DAEMON_DETECT_SYNCHRONOUS_H
#define DAEMON_DETECT_SYNCHRONOUS_H

#include "daemon/detect/evidence/features.h"

/*
 * Runout gives such harmonics too, but in proportion to those of the teeth. So a loud one that has
 * outgrown them within one cut, together with a sideband, gets log-odds on top of its score.
 */
double synchronous_growth_credit(const float feature[FEATURES]);

/*
 * Chatter from the first moment of a cut is not seen to grow. But a stable cut is linear: the
 * harmonics at twice and three times its loudest are no louder than their neighbours. Chatter lifts
 * the teeth out of the cut, which gives its line overtones of its own. All zeros is the initial
 * state.
 */
struct overtones {
	struct order_spectrum mean; /* This is the mean of the last few medium windows. */
	int windows;                /* So many in a row have shown the pattern. */
};

/* Call this for each medium window. Returns the chatter's peak in it, or NULL. */
const struct spectral_peak *overtones_update(struct overtones *overtones,
					     const struct window *window,
					     const struct order_spectrum *orders);

#endif
