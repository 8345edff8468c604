/* The growth of a vibration at one depth, against which the search for a limit is checked. */
#ifndef TESTS_SUPPORT_FLOQUET_H
#define TESTS_SUPPORT_FLOQUET_H

#include "rcsa/lobes/lobes.h"

/* Gives the leading Floquet multiplier at `depth` metres. It needs modes, as periodic lobes do. */
int floquet_multiplier(const struct cut *cut, const struct dynamics *dynamics, double rpm,
		       double depth, struct multiplier *multiplier, struct error *err);

#endif
