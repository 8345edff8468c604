/*
 * A cross-section mapped onto squares. One sector's boundary is cut, at its corners, into a few
 * polynomial arcs. Spokes join each arc to the axis, and sweep out a panel.
 *
 * A rake face that overhangs its gullet would hide part of the boundary from straight spokes, so
 * they may curve: at radius r, a spoke lies at the angle of its bearing plus swirl times r.
 */
#ifndef RCSA_FLUTED_MAPPING_H
#define RCSA_FLUTED_MAPPING_H

#include "rcsa/fluted/catalogue.h"

#define ARC_DEGREE 4
#define PANELS_PER_TOOTH_MAX 8
#define PANELS_MAX (FLUTES_MAX * PANELS_PER_TOOTH_MAX)

struct mapping {
	int symmetry;                                   /* how many sectors make the section */
	int panels;                                     /* in one sector, anticlockwise */
	double swirl;                                   /* rad/m */
	double core;                                    /* the boundary's least radius, m */
	double complex arc[PANELS_MAX][ARC_DEGREE + 1]; /* at the Tchebychev points */
};

/* Maps a prepared outline. Refuses one that no set of spokes can reach all of. */
int mapping_fit(const struct outline *outline, int teeth, struct mapping *mapping,
		struct error *err);

/* The boundary of a panel, for `along` from -1 to 1. */
double complex mapping_edge(const struct mapping *mapping, int panel, double along);

/* The point at `radius` on the spoke through `point`. */
double complex mapping_slide(const struct mapping *mapping, double complex point, double radius);

/* Where the spoke through `point` meets the boundary. Panels count on through all the sectors. */
void mapping_locate(const struct mapping *mapping, double complex point, int *panel, double *along);

#endif
