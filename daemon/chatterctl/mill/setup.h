/* The simulated mill for a tool file, as `mill` and `map` both need it. */
#ifndef DAEMON_CHATTERCTL_MILL_SETUP_H
#define DAEMON_CHATTERCTL_MILL_SETUP_H

#include "daemon/chatterctl/command.h"
#include "rcsa/time_domain/mill.h"

#define MILL_SETUP_DEPTH_MAX (500 * MM)

struct mill_setup {
	struct mill_config config; /* its cut, modes, runout and seed */
	int tool_number;           /* 0 if the file has none */
	double overhang;           /* m; 0 for the file's */
	double usual_depth;        /* m; 0 if the file has none */
};

#define MILL_SETUP_FLAGS                                                                           \
	{ .name = "tool", .value = "FILE", .help = "the tool file", .required = true },            \
		{ .name = "overhang", .value = "MM", .help = "in place of the file's" },           \
		{ .name = "runout",                                                                \
		  .value = "MM",                                                                   \
		  .help = "of the tool's axis from the spindle's" },                               \
	{                                                                                          \
		.name = "seed", .value = "N", .help = "for the random noise (1)"                   \
	}

/* Reads MILL_SETUP_FLAGS. `runout` is the default, in feeds per tooth. Returns as a command does.
 */
int mill_setup_read(struct mill_setup *setup, const struct args *args, double runout,
		    struct error *err);

/* The stability limit in m, by the periodic lobes. */
int mill_setup_limit(const struct mill_setup *setup, double rpm, double *depth, struct error *err);

#endif
