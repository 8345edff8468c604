/* The part of an outline that repeats round it: one tooth, or more if the pitch is uneven. */
#ifndef RCSA_FLUTED_SECTOR_H
#define RCSA_FLUTED_SECTOR_H

#include "rcsa/fluted/catalogue.h"

#define SECTOR_SIDES_PER_TOOTH 400

/* Points at even steps along the boundary, from a corner to the same corner of the next sector. */
struct sector {
	int symmetry; /* how many sectors make the section */
	int sides;    /* one fewer than the points */
	double complex point[FLUTES_MAX * SECTOR_SIDES_PER_TOOTH + 1];
};

/*
 * Finds the sector of a prepared outline. Sectors that differ only by measuring error are averaged.
 */
int sector_find(const struct outline *outline, int teeth, struct sector *sector, struct error *err);

#endif
