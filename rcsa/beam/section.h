/* What the beam equations need to know of a section. */
#ifndef RCSA_BEAM_SECTION_H
#define RCSA_BEAM_SECTION_H

#include <complex.h>

#include "rcsa/beam/beam.h"

/* The properties are per unit length. Their imaginary parts are structural damping. */
struct section_properties {
	double complex bending;  /* E I, N m^2 */
	double complex shearing; /* kappa G A, N */
	double mass;             /* rho A, kg/m */
	double rotary;           /* rho I about a diameter, kg m */
	double stretching;       /* E A, N */
	double twisting;         /* G J, N m^2 */
};

/* Returns the properties at `share` of the way from the section's start to its end. */
struct section_properties section_properties(const struct section *section, double share);

double section_outer_at(const struct section *section, double share);

/*
 * Returns the part of a section between two shares of its length, reversed if the second share is
 * the smaller.
 */
struct section section_part(const struct section *section, double from, double to);

/* Refuses a section that cannot be made, and names the size at fault. */
int section_check(const struct section *section, struct error *err);

#endif
