#include "rcsa/shrink/asperity.h"

#include <math.h>

#include "rcsa/base/units.h"

/* Roughness is at least an atom's size, in m, so that a smooth surface needs no special case. */
#define ROUGHNESS_LEAST 1e-10
/*
 * The approach that multiplies the pressure by e, over the root-mean-square height of the gap.
 * Theories and simulations of randomly rough elastic contact put it near one half.
 */
#define APPROACH_SHARE 0.5
/* Each Newton step gains at least 1 on an exponent that ends below 40, so this many suffice. */
#define NEWTON_STEPS_MAX 60
#define NEWTON_TOLERANCE 1e-12
/*
 * Below this scaled slip, the hysteresis loop's area loses its digits by cancellation, so a series
 * is used.
 */
#define SERIES_BELOW 1e-3

struct asperities asperities_pressed(double pressure, double roughness, double friction,
				     double poisson)
{
	/* Normal heights have Rq = sqrt(pi / 2) Ra, and the squares of the two surfaces add. */
	double gap = sqrt(PI) * fmax(roughness, ROUGHNESS_LEAST);
	double normal = APPROACH_SHARE * gap / pressure;

	/* Mindlin's ratio holds for each summit, and so for all. */
	return (struct asperities){ normal, normal * (2 - poisson) / (2 - 2 * poisson),
				    friction * pressure };
}

struct rubbing asperities_rub(const struct asperities *surface, double backing, double amplitude)
{
	double scale = surface->grip * surface->tangential, elastic = surface->grip * backing;
	/* This is the scaled slip. The curve is concave, so Newton's method rises to the root. */
	double x = 0;

	for (int i = 0; i < NEWTON_STEPS_MAX; i++) {
		double step =
			(amplitude - scale * x + elastic * expm1(-x)) / (scale + elastic * exp(-x));

		x += step;
		if (step <= NEWTON_TOLERANCE * x)
			break;
	}

	double sliding = -expm1(-x);
	double area =
		x < SERIES_BELOW ? x * x * x * (2 - x) / 3 : 8 * (x - sliding) - 4 * x * sliding;

	return (struct rubbing){ surface->grip * sliding, surface->grip * scale * area };
}
