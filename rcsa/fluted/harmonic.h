/*
 * Cyclic symmetry. In a tool of equal sectors, torsion and tension repeat from sector to sector,
 * and bending goes once round as a wave. Each of these harmonics is solved on a single sector.
 *
 * With three or more sectors, bending needs two copies of that sector's displacements: those of a
 * shape, and those of its twin a quarter wave on. A section with no symmetry has one harmonic.
 */
#ifndef RCSA_FLUTED_HARMONIC_H
#define RCSA_FLUTED_HARMONIC_H

#include <stdbool.h>

#include "rcsa/fluted/solid.h"

#define HARMONICS_MAX 2

/* The rigid motions of a section. The first three also index a displacement. */
enum freedom {
	MOVE_X,
	MOVE_Y,
	MOVE_Z,
	TURN_X,
	TURN_Y,
	TURN_Z,
	FREEDOMS
};

#define DIRECTIONS 3

struct harmonic {
	int waves; /* round the tool: 0 or 1 */
	int symmetry, copies;
	int spokes, rings; /* in a sector, without the next one's first spoke or the axis */
	bool hollow;
	int freedoms; /* the rigid motions that belong to it, translations first */
	enum freedom freedom[FREEDOMS];
	int on_axis; /* unknowns at the axis, where all spokes meet */
	int size;    /* unknowns at one level */
};

/* Lists the solid's cyclic harmonics, and returns their number. */
int harmonics_of(const struct solid *solid, struct harmonic harmonics[HARMONICS_MAX]);

/* Returns the factor from an energy summed over a sector's copies to that of the whole section. */
static inline double harmonic_weight(const struct harmonic *harmonic)
{
	return (double)harmonic->symmetry / harmonic->copies;
}

/* One displacement as a sum over the unknowns of its level. */
struct terms {
	int count;
	int index[4];
	double weight[4];
};

struct terms harmonic_terms(const struct harmonic *harmonic, struct node node, int copy,
			    int direction);

double terms_sum(const struct terms *terms, const double *level);

/* The displacement at (x, y, z) under a rigid motion about the origin. */
void rigid_displacement(const double motion[FREEDOMS], const double point[DIRECTIONS],
			double displacement[DIRECTIONS]);

/* Fills the level at `z` with a unit rigid motion, in fixed axes, about the axis at `pivot`. */
void harmonic_rigid(const struct harmonic *harmonic, const struct solid *solid,
		    enum freedom freedom, double z, double pivot, double *level);

#endif
