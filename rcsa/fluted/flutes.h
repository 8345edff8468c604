/*
 * All that receptance coupling needs of the 3-D model, at any overhang: the solid's bending as
 * pairs of its clamped modes. It is plain data of a few kilobytes, so that it can be kept.
 *
 * The tool turns, and the cut feels the mean of its two planes. They differ only with two flutes.
 */
#ifndef RCSA_FLUTED_FLUTES_H
#define RCSA_FLUTED_FLUTES_H

#include "rcsa/fluted/component.h"

/* Raise this whenever the same tool would give other figures, or these structs change. */
#define FLUTES_VERSION 2

#define FLUTE_MODES_MAX (COMPONENT_MODES_MAX / 2)

/* This matrix in (x, theta) is stored by rows. */
struct planar {
	double at[2][2];
};

struct flute_mode {
	double eigenvalue;
	double tip[2], inertia[2]; /* as in struct clamped_mode */
};

struct flutes {
	double length, collar; /* m. The collar is shank, and part of the length */
	double loss_factor;
	struct planar mass;
	struct planar residual; /* the flexibility at the tip that the modes leave out */
	size_t count;
	struct flute_mode mode[FLUTE_MODES_MAX];
};

/*
 * Computes the 3-D model and reduces it. It takes as long as component_create(), and stops as that
 * does.
 */
int flutes_compute(const struct fluted_tool *tool, const atomic_bool *stop, struct flutes *flutes,
		   struct error *err);

/* The last `length` m of a cutter, free-free: a beam, and then the solid. */
struct overhang;

/* `flutes` must outlive the result. With NULL, the flutes too are a beam. */
struct overhang *overhang_create(const struct cutter *cutter, const struct flutes *flutes,
				 double length, enum beam_theory theory, struct error *err);
void overhang_destroy(struct overhang *overhang);

struct ends overhang_ends(const struct overhang *overhang, double hz);

#endif
