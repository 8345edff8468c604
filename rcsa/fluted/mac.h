/* The modal assurance criterion (MAC): how like one of the model's modes another shape is. */
#ifndef RCSA_FLUTED_MAC_H
#define RCSA_FLUTED_MAC_H

#include "rcsa/fluted/free_modes.h"

struct reading {
	double point[DIRECTIONS]; /* m, as for free_modes_at() */
	double moved[DIRECTIONS]; /* to any scale; NAN for a direction that was not measured */
};

struct mac_match {
	size_t mode; /* the most alike */
	double mac;  /* the squared cosine between the two: 1 is the same shape, 0 unrelated */
};

/*
 * Repeated bending modes may lie in any plane, so a shape is compared with their best combination,
 * and the first of them is named. Fails for a shape that is zero or off the tool.
 */
int mac_best_match(const struct free_modes *modes, const struct reading *readings, size_t count,
		   struct mac_match *best, struct error *err);

#endif
