/*
 * The best speeds device of Schmitz et al. (2001). A magnet beside the tool plucks each tooth as it
 * passes, while the speed ramps. The tool resonates wherever a harmonic of the tooth frequency
 * meets a natural frequency, and those speeds are the most stable ones to cut at.
 */
#ifndef RCSA_BEST_SPEEDS_BEST_SPEEDS_H
#define RCSA_BEST_SPEEDS_BEST_SPEEDS_H

#include "rcsa/best_speeds/orders.h"
#include "rcsa/lobes/lobes.h"

#define RAMP_MODES_MAX 12

enum ramp_sensor {
	/* An accelerometer counts as one too: the level grows as the frequency squared. */
	RAMP_MICROPHONE,
	RAMP_DISPLACEMENT,
};

/* One harmonic's passage through a mode. */
struct resonance {
	int harmonic; /* of the tooth frequency */
	double rpm;
	double level; /* amplitude, in the signal's unit */
};

struct ramp_mode {
	double hz;
	double damping;     /* share of critical; too high if the ramp is fast for the mode */
	double flexibility; /* its peak receptance over that of the most flexible mode */
	size_t count;
	struct resonance resonance[HARMONICS_MAX]; /* by rising harmonic */
};

struct best_speeds {
	int teeth;
	double from_s, to_s, from_rpm, to_rpm; /* the part of the recording that was used */
	size_t count;
	struct ramp_mode mode[RAMP_MODES_MAX]; /* the most flexible first */
};

/* Fails, saying why, on a recording with no ramp or no resonance. */
int best_speeds_find(const struct ramp *recording, int teeth, enum ramp_sensor sensor,
		     struct best_speeds *found, struct error *err);

/* The speed at which `harmonic` meets the most flexible mode: 60 f / (harmonic teeth). */
double best_speeds_rpm(const struct best_speeds *found, int harmonic);

/*
 * Qualitative lobes from the real part of the modes' response. The magnet's force is unknown, so
 * each depth is a multiple of the one that is stable at every speed.
 */
int best_speeds_lobes(const struct best_speeds *found, const double *rpms, size_t count,
		      struct limit *limits, struct error *err);

#endif
