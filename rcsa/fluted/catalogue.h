/*
 * A likely cross-section for flutes that are known only by a few numbers: parabolic gullets between
 * round lands. The depth of the gullets and the width of the lands are set to match those numbers.
 */
#ifndef RCSA_FLUTED_CATALOGUE_H
#define RCSA_FLUTED_CATALOGUE_H

#include "rcsa/fluted/outline.h"

#define FLUTES_MIN 2
#define FLUTES_MAX 6

/* Diameters in m. One or two of the last three are given, and the rest are 0. */
struct catalogue {
	int teeth;
	double diameter;
	double core_diameter;
	double area_diameter;    /* A bar of this diameter has the same area. */
	double inertia_diameter; /* A bar of this diameter has the same second moment. */
};

/* Makes the outline. Refuses diameters that no such section has, and says which it could have. */
int catalogue_outline(const struct catalogue *catalogue, struct outline *outline,
		      struct error *err);

#endif
