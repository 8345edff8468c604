/*
 * The solid reduced to a component in the sense of Craig and Bampton: the six rigid motions of its
 * base, and modes with that base clamped.
 *
 * A beam joins it by the compatibility condition of Bediz et al. (2011), that the base moves as the
 * beam's section does. Here that holds in the least-squares sense and not at each point, since a
 * face that cannot contract makes a short cantilever over 1 % too stiff.
 */
#ifndef RCSA_FLUTED_COMPONENT_H
#define RCSA_FLUTED_COMPONENT_H

#include "rcsa/fluted/block_cholesky.h"

/* A model may allocate this many bytes. The usual order takes a tenth of it. */
#define FLUTED_BYTES_MAX 1.5e9

#define KRYLOV_STEPS 8
#define COMPONENT_MODES_MAX (KRYLOV_STEPS * CHOLESKY_BLOCK_MAX)

/*
 * A mode is scaled to unit mass. The lower ones are true modes. The upper ones stand for all the
 * rest: they carry the residual flexibility, which makes the static deflection at the tip exact.
 */
struct clamped_mode {
	double eigenvalue;        /* the square of its rad/s */
	double inertia[FREEDOMS]; /* its mass product with each rigid motion */
	double tip[FREEDOMS];     /* the rigid motion that best fits the tip's face */
	int harmonic;
	const double *field;
};

struct component {
	struct solid solid;
	double mass[FREEDOMS][FREEDOMS]; /* as a rigid body, about the base */
	int count;
	struct clamped_mode mode[COMPONENT_MODES_MAX];
	struct harmonic harmonic[HARMONICS_MAX];
	double *fields[HARMONICS_MAX];
};

/* Refuses, at once, a tool that cannot be made or an order too large for memory. */
int component_check(const struct fluted_tool *tool, struct error *err);

/* Takes about a second. It fails soon after another thread sets `*stop`, which may be NULL. */
struct component *component_create(const struct fluted_tool *tool, const atomic_bool *stop,
				   struct error *err);
void component_destroy(struct component *component);

#endif
