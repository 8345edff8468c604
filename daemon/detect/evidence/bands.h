/*
 * The sound between the spindle's harmonics, in bands a semitone wide. Chatter that wanders fast
 * has no line, but it still makes a hump here.
 */
#ifndef DAEMON_DETECT_EVIDENCE_BANDS_H
#define DAEMON_DETECT_EVIDENCE_BANDS_H

#include "daemon/detect/signal/window.h"

#define BANDS 84 /* These reach from 80 Hz up seven octaves. */

struct bands {
	float density[BANDS]; /* Each is a power per hertz, and is never 0. */
};

/* The window must be a medium one, which has room between its harmonics. */
void bands_measure(struct bands *bands, const struct window *window);

/* Returns the density over the two bands nearest to `hz`. */
float bands_at(const struct bands *bands, double hz);

/* Returns that density over the higher of those a few bands to either side. */
float bands_contrast(const struct bands *bands, double hz);

/* Describes the strongest hump as a wide peak, and returns false if there is none. */
bool bands_find_hump(const struct bands *bands, struct spectral_peak *hump);

#endif
