#include "daemon/chatterctl/mill/machine_flags.h"

#include <limits.h>
#include <math.h>

#include "rcsa/base/rng.h"

#define USUAL_LEVEL_DBFS (-36) /* This is a little louder than a stable cut. */
#define QUIETEST_SHARE 0.05    /* A random machine's parts lie between this share of it and 1. */

int machine_flags_read(struct machine_config *config, const struct args *args, struct error *err)
{
	double dbfs = USUAL_LEVEL_DBFS, level;
	int seed = 1;

	*config = (struct machine_config){ 0 };
	if (args_number(args, "drive", 500, 20000, &config->carrier_hz, err) ||
	    args_number(args, "bearing", 1, 100, &config->bearing_order, err) ||
	    args_integer(args, "machine", 0, INT_MAX, &seed, err) ||
	    args_number(args, "machine-level", -100, 0, &dbfs, err))
		return COMMAND_MISUSED;
	if (args_has(args, "machine-level") && !args_has(args, "machine") &&
	    !args_has(args, "drive") && !args_has(args, "bearing"))
		return misuse(err, "--machine-level needs --drive, --bearing or --machine");

	struct rng rng = { ~(uint64_t)seed };

	level = pow(10, dbfs / 20);
	config->seed = (uint64_t)seed;
	for (int part = 0; part < MACHINE_PARTS && args_has(args, "machine"); part++)
		config->level[part] = level * rng_log_uniform(&rng, QUIETEST_SHARE, 1);
	if (config->carrier_hz > 0)
		config->level[MACHINE_DRIVE] = level;
	if (config->bearing_order > 0)
		config->level[MACHINE_BEARING] = level;
	return 0;
}
