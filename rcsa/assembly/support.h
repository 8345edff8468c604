/* What a holder or a tool is mounted on, along one axis: receptances against frequency. */
#ifndef RCSA_ASSEMBLY_SUPPORT_H
#define RCSA_ASSEMBLY_SUPPORT_H

#include <stddef.h>

#include "rcsa/base/error.h"
#include "rcsa/beam/receptance.h"
#include "rcsa/response/frf.h"

struct support {
	size_t count;
	double *hz; /* strictly rising */
	struct receptance *at;
};

/* Makes room for `count` points, at least one, all zero. */
int support_alloc(struct support *support, size_t count, struct error *err);

/* A direct response alone, with no rotation: the approximation of Schmitz and Burns. */
int support_from_frf(struct support *support, const struct frf *frf, struct error *err);

/* The receptances at `hz`: linear between points, and the nearest end outside them. */
struct receptance support_at(const struct support *support, double hz);

/*
 * Adds points where they are too far apart to draw a tool's resonance, which is much sharper than
 * any of the spindle's.
 */
int support_refine(struct support *support, struct error *err);

/* Frees the points and leaves the support empty. */
void support_release(struct support *support);

#endif
