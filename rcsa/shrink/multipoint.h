/*
 * A shank and its hub as two beams on one axis, joined at points by complex 2x2 stiffnesses: the
 * multi-point coupling of Powell et al.
 */
#ifndef RCSA_SHRINK_MULTIPOINT_H
#define RCSA_SHRINK_MULTIPOINT_H

#include "rcsa/shrink/profile.h"
#include "rcsa/shrink/seat.h"

struct multipoint;

/* `points` lie in the seat, by rising depth. They are read anew at each use. */
struct multipoint *multipoint_create(const struct seat *seat, const struct bond *points,
				     size_t count, struct error *err);
void multipoint_destroy(struct multipoint *multipoint);

/* The shank at the nose, when the hub stands on `support` at the depth of the shank's end. */
struct receptance multipoint_nose(const struct multipoint *multipoint, struct receptance support,
				  double hz);

/*
 * Gives the shank's static motion relative to the hub at each point, under loads on the shank at
 * the nose. The hub's support is rigid.
 */
int multipoint_play(const struct multipoint *multipoint, struct receptance *play,
		    struct error *err);

#endif
