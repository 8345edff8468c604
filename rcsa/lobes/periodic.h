/* The time-periodic method, inside lobes.c: a search in depth on the Floquet multipliers. */
#ifndef RCSA_LOBES_PERIODIC_H
#define RCSA_LOBES_PERIODIC_H

#include "rcsa/lobes/lobes.h"

/* `modes` has an entry for each axis, and one mode at least. */
int periodic_limit(const struct cut *cut, const struct modes *modes, double rpm,
		   struct limit *limit, struct error *err);

#endif
