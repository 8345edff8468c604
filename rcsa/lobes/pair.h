/* A vector type for the inner loops of the lobe solvers. */
#ifndef RCSA_LOBES_PAIR_H
#define RCSA_LOBES_PAIR_H

#include <complex.h>

#include "rcsa/base/units.h"

/* A value for each axis, which the compiler keeps in one register and works on at once. */
typedef double pair __attribute__((vector_size(AXES * sizeof(double))));

#endif
