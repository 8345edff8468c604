#include "daemon/control/select/margin.h"

#include <math.h>

/* An estimate is given if the logarithm of the limit has at most this standard deviation. */
#define DEVIATION_MAX 0.3

double margin_limit_share(const struct knowledge *knowledge, double rpm)
{
	struct tool_history history = *knowledge->tool_history;
	struct knowledge stable = *knowledge;
	struct posterior posterior;

	if (!knowledge->predicted || !(knowledge->depth > 0))
		return 0;
	tool_history_add_trial(&history, &(struct speed_trial){ rpm, knowledge->depth, 0, true });
	stable.tool_history = &history;
	if (!posterior_compute(&stable, &rpm, 1, &posterior) || !(posterior.at[0].limit > 0))
		return 0;

	double share = knowledge->depth / posterior.at[0].limit;
	double deviation = -log(share * posterior.at[0].safe_share);

	return deviation <= DEVIATION_MAX ? fmin(share, 1) : 0;
}
