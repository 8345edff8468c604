#include "daemon/simulator/setup.h"

#include "rcsa/lobes/lobes.h"

int mill_setup_limit(const struct mill_setup *setup, double rpm, double *depth, struct error *err)
{
	const struct mill_config *config = &setup->config;
	struct dynamics dynamics = { .modes = { config->modes[AXIS_X], config->modes[AXIS_Y] } };
	struct limit limit;

	if (lobes_limit(&config->cut, &dynamics, LOBES_PERIODIC, rpm, &limit, err))
		return -1;
	*depth = limit.depth;
	return 0;
}
