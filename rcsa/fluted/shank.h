/*
 * The round parts of a tool by the 1-D spectral-Tchebychev technique: Timoshenko bending in both
 * planes, with tension and torsion. Each section is one polynomial long, and each of its points has
 * the six freedoms. Neighbouring sections share a point.
 */
#ifndef RCSA_FLUTED_SHANK_H
#define RCSA_FLUTED_SHANK_H

#include "rcsa/fluted/harmonic.h"

struct shank {
	size_t count; /* With no sections, the only point is the solid's base. */
	struct section section[CUTTER_SECTIONS_MAX];
	double length; /* m */
};

/* Lists the sections of the tool that lie outside the 3-D solid. */
void shank_of(const struct solid *solid, struct shank *shank);

/* Returns the number of unknowns. The last FREEDOMS of them are those at which the solid joins. */
int shank_unknowns(const struct shank *shank);

/* Adds the shank's stiffness and mass to the top left of two square matrices with `size` rows. */
void shank_add(const struct shank *shank, double *stiffness, double *mass, int size);

/* The motion of the section `z` m from the tool's butt. The shank must have a section. */
void shank_motion(const struct shank *shank, const double *unknowns, double z,
		  double motion[FREEDOMS]);

#endif
