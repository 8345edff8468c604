/*
 * The modes of a whole end mill, free at both ends, by the spectral-Tchebychev model of Bediz et
 * al. (2011): a 1-D shank and a 3-D solid, joined by component mode synthesis.
 */
#ifndef RCSA_FLUTED_FREE_MODES_H
#define RCSA_FLUTED_FREE_MODES_H

#include "rcsa/beam/natural.h"
#include "rcsa/fluted/component.h"

/* The reduced solid is accurate for this many modes. */
#define FREE_MODES_MAX 24

struct free_modes;

/*
 * Computes the lowest `count` modes, without the rigid-body ones. The tool's length must be known.
 */
struct free_modes *free_modes_create(const struct fluted_tool *tool, size_t count,
				     struct error *err);
void free_modes_destroy(struct free_modes *modes);

size_t free_modes_count(const struct free_modes *modes);
const struct fluted_tool *free_modes_tool(const struct free_modes *modes);

/*
 * Modes are numbered by rising frequency, with each bending mode in both planes. The helix couples
 * torsion and tension, so a mode is named for the motion that has most of its kinetic energy.
 */
struct natural_mode free_mode(const struct free_modes *modes, size_t index);

/*
 * The displacement of every mode, scaled to unit mass, at a point in m. z runs from the butt to the
 * point of the tool, where the section lies as it was given. The helix is right-handed.
 */
void free_modes_at(const struct free_modes *modes, const double point[DIRECTIONS],
		   double displacements[][DIRECTIONS]);

/* A point of the tool's surface at `z`, for `around` from 0 up to 1, as x + iy. */
double complex free_modes_surface(const struct free_modes *modes, double z, double around);

#endif
