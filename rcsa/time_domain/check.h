/* The simulated mill's limits on what it is given. Each check returns 0 or -1. */
#ifndef RCSA_TIME_DOMAIN_CHECK_H
#define RCSA_TIME_DOMAIN_CHECK_H

#include "rcsa/time_domain/mill.h"

/* Refuses a value outside its bounds, or NaN, by name. */
int mill_check_range(const char *name, double value, double low, double high, struct error *err);

int mill_check_config(const struct mill_config *config, struct error *err);

#endif
