/*
 * One harmonic of a solid as a row of spans, clamped at its base, with its stiffness factorised.
 * A field holds the harmonic's unknowns level after level, and a block is fields one after another.
 */
#ifndef RCSA_FLUTED_BLOCK_CHOLESKY_H
#define RCSA_FLUTED_BLOCK_CHOLESKY_H

#include <stdatomic.h>

#include "rcsa/fluted/harmonic.h"

/* The most fields in a block. */
#define CHOLESKY_BLOCK_MAX (2 * FREEDOMS)

struct block_cholesky;

/* Returns how many bytes block_cholesky_create() would allocate. */
double block_cholesky_bytes(const struct solid *solid, const struct harmonic *harmonic);

/* Fails soon after `*stop` is set. `stop` may be NULL. */
struct block_cholesky *block_cholesky_create(const struct solid *solid,
					     const struct harmonic *harmonic,
					     const atomic_bool *stop, struct error *err);
void block_cholesky_destroy(struct block_cholesky *cholesky);

/* Turns loads into the displacements that they cause. */
void block_cholesky_solve(struct block_cholesky *cholesky, double *block, int fields);

/* The mass matrix times `block`. */
void block_cholesky_inertia(struct block_cholesky *cholesky, const double *block, int fields,
			    double *loads);

/*
 * Gives the nodal loads of a traction that equals `level` on one end. Both hold that end's level
 * alone.
 */
void block_cholesky_traction(const struct block_cholesky *cholesky, enum face face,
			     const double *level, double *loads);

/* For long work: fails if `*stop` is set. */
static inline int check_stop(const atomic_bool *stop, struct error *err)
{
	return stop && atomic_load(stop) ? fail(err, "the 3-D model was called off") : 0;
}

#endif
