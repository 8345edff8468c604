/* Medians and other order statistics. */
#ifndef RCSA_BASE_QUANTILE_H
#define RCSA_BASE_QUANTILE_H

#include <stddef.h>

/* Sorts `values` and returns the quantile `share`, from 0 to 1. Returns 0 if there are none. */
double quantile(double *values, size_t count, double share);

#endif
