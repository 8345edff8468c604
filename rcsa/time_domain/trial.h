/* Trial cuts on the simulated mill at a steady speed and depth, and what they show. */
#ifndef RCSA_TIME_DOMAIN_TRIAL_H
#define RCSA_TIME_DOMAIN_TRIAL_H

#include "rcsa/time_domain/mill.h"

/* Of the settled cut. */
struct trial {
	double variance;     /* m^2, of the displacement sampled once a revolution, x plus y */
	double tooth_change; /* m, as in struct mill_state */
	bool chatter;        /* also period-2 with an even tooth count, which has no variance */
};

/*
 * Enters the cut, lets it settle, and samples it (Schmitz et al. 2001, Figs. 12 and 13). The
 * config's depth, speed and sample rate are not used.
 */
int trial_cut(const struct mill_config *config, double rpm, double depth, struct trial *trial,
	      struct error *err);

/*
 * The least depth in m at which a small vibration grows, by a scan from `from` upward and then
 * bisection, without runout or noise. It is `to` if no depth up to that chatters.
 */
int trial_limit(const struct mill_config *config, double rpm, double from, double to, double *limit,
		struct error *err);

#endif
