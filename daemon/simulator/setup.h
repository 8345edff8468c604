/* The simulated mill for one tool. */
#ifndef DAEMON_SIMULATOR_SETUP_H
#define DAEMON_SIMULATOR_SETUP_H

#include "rcsa/time_domain/mill.h"

#define MILL_SETUP_DEPTH_MAX (500 * MM)

struct mill_setup {
	struct mill_config config; /* its cut, modes, runout and seed */
	int tool_number;           /* 0 if the file has none */
	double overhang;           /* m; 0 for the file's */
	double usual_depth;        /* m; 0 if the file has none */
};

/* The stability limit in m, by the periodic lobes. */
int mill_setup_limit(const struct mill_setup *setup, double rpm, double *depth, struct error *err);

#endif
