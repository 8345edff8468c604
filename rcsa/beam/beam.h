/* A round beam of stepped, hollow and conical sections, and its free-free receptances. */
#ifndef RCSA_BEAM_BEAM_H
#define RCSA_BEAM_BEAM_H

#include <stddef.h>

#include "rcsa/base/error.h"
#include "rcsa/beam/material.h"
#include "rcsa/beam/receptance.h"

/* A free beam's receptances are infinite at rest, so lower frequencies are taken as this one. */
#define BEAM_HZ_MIN 0.5
/*
 * This frequency is far above any tap test. It bounds the work, which grows with the number of
 * waves along the beam.
 */
#define BEAM_HZ_MAX 1e6

/* Lengths in m that differ by less than this are equal: it absorbs rounding in sums of mm. */
#define LENGTH_TOLERANCE 1e-8

enum beam_theory {
	BEAM_TIMOSHENKO,      /* with shear (Cowper's coefficient) and rotary inertia */
	BEAM_EULER_BERNOULLI, /* without */
};

/* Lengths in m. A cylinder needs only the first three fields. */
struct section {
	struct material material;
	double length;
	double outer;     /* diameter, at the end nearer the spindle */
	double outer_end; /* a cone's diameter at the other end; 0 for a cylinder */
	double bore;
	/* Flutes take their second moment from this diameter, and their area from `outer`. */
	double inertia_diameter;
	/* The flutes' helix angle is in rad. The more they twist, the less they stiffen. */
	double helix;
	double core; /* diameter of a shank that is held in the bore; 0 for none */
	struct material core_material;
};

struct beam;

/* The sections run from the base to the tip. Impossible ones are refused. */
struct beam *beam_create(const struct section *sections, size_t count, enum beam_theory theory,
			 struct error *err);
void beam_destroy(struct beam *beam);

/* Free-free receptances, from the closed-form solution of each uniform piece. */
struct ends beam_ends(const struct beam *beam, double hz);

/*
 * A transfer matrix gives (motion, load) at the tip from those at the base. Motion is (x, theta),
 * and load is (V, M).
 */
struct transfer {
	struct receptance motion_motion, motion_load, load_motion, load_load;
};

struct section_properties;

/*
 * Returns the transfer matrix of one uniform piece, also at 0 Hz. Rounding error grows fast once
 * the piece is longer than a wavelength.
 */
struct transfer beam_transfer(const struct section_properties *properties, double length,
			      enum beam_theory theory, double hz);

#endif
