#include "daemon/simulator/wander.h"

#include <math.h>

#include "rcsa/base/units.h"

struct wander wander_draw(struct rng *rng, double hz)
{
	struct wander wander;

	for (int i = 0; i < WANDER_WAVES; i++) {
		wander.hz[i] = hz * rng_log_uniform(rng, 0.25, 2.5);
		wander.phase[i] = rng_uniform(rng, 0, TWO_PI);
	}
	return wander;
}

double wander_at(const struct wander *wander, double time_s)
{
	double sum = 0;

	for (int i = 0; i < WANDER_WAVES; i++)
		sum += sin(TWO_PI * wander->hz[i] * time_s + wander->phase[i]);
	return sum * sqrt(2.0 / WANDER_WAVES);
}
