/*
 * The simulated mill's tachometer pickup, as a sound card records it: pulses whose band-limited
 * edges fall between samples, with the faults of real ones.
 */
#ifndef DAEMON_SIMULATOR_PICKUP_H
#define DAEMON_SIMULATOR_PICKUP_H

#include "rcsa/time_domain/mill.h"

/* A pulse's leading edge is half way up this many samples after the spindle passes its mark. */
#define PICKUP_DELAY 8
#define SLIP_TURNS 400.0

struct pickup_config {
	double sample_rate; /* Hz */
	int pulses_per_rev; /* evenly spaced, the first at a whole turn */
	double duty;        /* share of the time that the pulse is on, in (0, 1) */
	double height;      /* full scale is 1; negative for falling pulses */
	double coupling_hz; /* corner of the input's high-pass filter; 0 for DC coupling */
	double noise;       /* RMS */
	double missed;      /* chance that a pulse is lost */
	double spurious;    /* chance that a false pulse comes somewhere between two true ones */
	double belt_error;  /* A belt turns the tach faster than the spindle by this share. */
	double slip;        /* That error swings by this much either way, every SLIP_TURNS. */
	double echo; /* Each pulse comes again this share of the way to the next, unless 0. */
	uint64_t seed;
};

/* One clean rising pulse a revolution, AC-coupled. */
struct pickup_config pickup_typical(const struct mill_config *mill);

struct pickup;

struct pickup *pickup_create(const struct pickup_config *config, struct error *err);
void pickup_destroy(struct pickup *pickup);

void pickup_sense(struct pickup *pickup, const struct mill_sample *samples, float *signal,
		  size_t frames);

#endif
