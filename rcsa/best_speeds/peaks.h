/* The resonances in one harmonic's sweep. Only magnitudes count, so a sensor's delay does not. */
#ifndef RCSA_BEST_SPEEDS_PEAKS_H
#define RCSA_BEST_SPEEDS_PEAKS_H

#include "rcsa/best_speeds/orders.h"

#define PEAKS_MAX 8

struct sweep_peak {
	double hz;
	double damping;   /* share of critical */
	double level;     /* in the signal's unit */
	double clearness; /* the level over that of the background */
};

/*
 * Takes the background out of the sweep's levels, and returns how many peaks are left, by rising
 * frequency. Two that are nearer than the share `separation` of it count as one.
 */
size_t peaks_find(struct sweep *sweep, double separation, struct sweep_peak peaks[PEAKS_MAX]);

#endif
