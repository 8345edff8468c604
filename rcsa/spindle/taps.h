/* From an artifact's taps to the motion and rotation of its tip. */
#ifndef RCSA_SPINDLE_TAPS_H
#define RCSA_SPINDLE_TAPS_H

#include "rcsa/spindle/spindle.h"

/*
 * Returns a view, which owns no memory, of a response's points in the band that all the responses
 * cover.
 */
struct frf taps_overlap(const struct artifact *artifact, const struct frf *response);

/* Refuses impossible geometry, and responses that share no band, or are swapped or inverted. */
int taps_check(const struct artifact *artifact, struct error *err);

/* Returns the distance in m from the tip to the farthest tap. */
double taps_reach(const struct artifact *artifact);

/* L at the tip by backward differences: of second order with two cross responses, else first. */
double complex taps_slope(const struct artifact *artifact, double hz);

/*
 * H at the tip, and H - taps_reach() L, whose noise is nearly independent of H's. They are fitted
 * to the taps through the artifact's exact deflection shape, so neither bending between the taps
 * nor shear is mistaken for rotation. Both are on the coarsest of the grids.
 */
int taps_tip_motion(const struct artifact *artifact, struct frf motion[2], struct error *err);

#endif
