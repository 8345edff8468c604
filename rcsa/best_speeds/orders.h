/*
 * Order tracking along a ramp. Each harmonic of the tooth frequency is a swept sine, so each gives
 * the tool's response over the band that it sweeps, apart from its own unknown strength.
 */
#ifndef RCSA_BEST_SPEEDS_ORDERS_H
#define RCSA_BEST_SPEEDS_ORDERS_H

#include "rcsa/best_speeds/ramp.h"

#define HARMONICS_MAX 32
#define SWEEP_HZ_MIN 50.0
#define SWEEP_HZ_MAX 12000.0
/* Neighbouring frequencies differ by this share: a third of the half-width of a very sharp mode. */
#define SWEEP_STEP 0.0015
#define SWEEP_POINTS_MAX 3660 /* from SWEEP_HZ_MIN to SWEEP_HZ_MAX */

struct sweep {
	size_t count;
	double hz[SWEEP_POINTS_MAX];
	double level[SWEEP_POINTS_MAX]; /* amplitude, in the signal's unit */
	/*
	 * This is the level half an order away, where no synchronous sound falls. It holds the
	 * noise, and steady tones from elsewhere.
	 */
	double background[SWEEP_POINTS_MAX];
};

struct orders;

/* `ramp` comes from ramp_find(). */
struct orders *orders_track(const struct ramp *ramp, int teeth, struct error *err);
void orders_destroy(struct orders *orders);

/*
 * Gives the response that `harmonic`, from 1, swept. It is deconvolved from the sweep, so a peak
 * has its true frequency and width, although on a fast ramp it comes late and rings on.
 */
void orders_sweep(const struct orders *orders, int harmonic, struct sweep *sweep);

#endif
