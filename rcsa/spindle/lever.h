/*
 * The spindle's face seen through a rigid lever as long as the artifact. The coordinates are the
 * motion of the lever's end, and the face's rotation times the length. All receptances are then
 * in m/N and of one size, and `p` is the one that a force at the tip does not feel.
 */
#ifndef RCSA_SPINDLE_LEVER_H
#define RCSA_SPINDLE_LEVER_H

#include "rcsa/beam/receptance.h"

/* Both conversions assume that `at` is reciprocal. */
static inline struct receptance lever_from_face(struct receptance at, double length)
{
	double complex p = at.p * length * length, l = (at.l + at.n) / 2 * length + p;

	return (struct receptance){ at.h + 2 * l - p, l, l, p };
}

static inline struct receptance lever_to_face(struct receptance at, double length)
{
	double complex l = (at.l - at.p) / length;

	return (struct receptance){ at.h - 2 * at.l + at.p, l, l, at.p / (length * length) };
}

#endif
