#include "rcsa/lobes/resolution.h"

#include <math.h>

/* A mode whose loop gain cannot reach this, at its own peak, cannot chatter by itself. */
#define WEAK_GAIN 0.3

/* A weak mode this many times above every other differs from a spring by an eighth at most. */
#define FAR_RATIO 3.0

double complex mode_pole(const struct mode *mode)
{
	return TWO_PI * mode->hz * (-mode->damping + sqrt(1 - square(mode->damping)) * I);
}

const struct mode *slowest_mode(const struct modes *modes)
{
	const struct mode *slowest = &modes[modes[AXIS_X].count ? AXIS_X : AXIS_Y].mode[0];

	for (int axis = 0; axis < AXES; axis++) {
		for (size_t i = 0; i < modes[axis].count; i++) {
			const struct mode *mode = &modes[axis].mode[i];

			if (mode->damping * mode->hz < slowest->damping * slowest->hz)
				slowest = mode;
		}
	}
	return slowest;
}

/* The most teeth in the cut at once, averaged along `depth` of flute. */
static double teeth_in_cut(const struct cut *cut, double depth)
{
	struct engagement arc = cut_engagement(cut);
	double swept = arc.exit - arc.entry, pitch = TWO_PI / cut->teeth;
	double straight = ceil(swept / pitch - 1e-9), trail = fabs(cut_lag(cut)) * depth;

	return trail > 0 ? fmin(straight, ceil(trail / pitch) * swept / trail) : straight;
}

/* The greatest directional factor of one tooth, in N/m^2. A rigid axis takes a part of it away. */
static double tooth_factor(const struct cut *cut, const struct modes *modes)
{
	double whole = hypot(cut->kt, cut->kn);

	return modes[AXIS_X].count && modes[AXIS_Y].count ? whole : (whole + fabs(cut->kn)) / 2;
}

/* Returns a mode's greatest receptance at any frequency, in m/N. */
static double peak_receptance(const struct mode *mode)
{
	return 1 / (2 * mode->damping * sqrt(1 - square(mode->damping)) * mode->stiffness);
}

struct resolution resolution_needed(const struct cut *cut, const struct modes *modes, double depth)
{
	/*
	 * This is the cutting stiffness in N/m. The chip changes by twice the motion when that
	 * opposes the motion of the tooth before.
	 */
	double stiffness = 2 * depth * tooth_factor(cut, modes) * teeth_in_cut(cut, depth);
	double strong = slowest_mode(modes)->hz, stiffening = 0;
	struct resolution resolution = { 0 };

	for (int axis = 0; axis < AXES; axis++) {
		for (size_t i = 0; i < modes[axis].count; i++) {
			const struct mode *mode = &modes[axis].mode[i];
			double gain = stiffness * peak_receptance(mode);

			if (gain < WEAK_GAIN)
				continue;
			strong = fmax(strong, mode->hz);
			resolution.swell = fmax(resolution.swell, -creal(mode_pole(mode)) * gain);
		}
	}
	for (int axis = 0; axis < AXES; axis++) {
		double sum = 0;

		for (size_t i = 0; i < modes[axis].count; i++) {
			const struct mode *mode = &modes[axis].mode[i];

			if (mode->hz > FAR_RATIO * strong)
				continue;
			resolution.highest_mode = fmax(resolution.highest_mode, mode->hz);
			sum += square(mode->hz) * stiffness / mode->stiffness;
		}
		stiffening = fmax(stiffening, sum);
	}
	resolution.hz = sqrt(square(resolution.highest_mode) + stiffening);
	return resolution;
}

/*
 * There are two bounds on the regenerative loop's gain. One takes the force at its greatest and
 * each mode at its peak. The other, which is tighter for short cuts, takes one tooth's whole
 * impulse and sums what is left of it from every tooth before.
 */
double surely_stable_depth(const struct cut *cut, const struct modes *modes, double rpm)
{
	struct engagement arc = cut_engagement(cut);
	double period = MINUTE / (rpm * cut->teeth);
	double contact = (arc.exit - arc.entry) / TWO_PI * MINUTE / rpm;
	double steady = 0, struck = 0;

	for (int axis = 0; axis < AXES; axis++) {
		double peaks = 0, rings = 0;

		for (size_t i = 0; i < modes[axis].count; i++) {
			const struct mode *mode = &modes[axis].mode[i];
			double complex pole = mode_pole(mode);

			peaks += peak_receptance(mode);
			rings += square(TWO_PI * mode->hz) / (mode->stiffness * cimag(pole)) /
				 -expm1(creal(pole) * period);
		}
		steady = fmax(steady, peaks * teeth_in_cut(cut, 0));
		struck = fmax(struck, rings * contact);
	}
	return 1 / (2 * tooth_factor(cut, modes) * fmin(steady, struck));
}

double helix_ripple(const struct cut *cut, const struct modes *modes, double rpm)
{
	double harmonic = fmax(cut->teeth, 2 * slowest_mode(modes)->hz * MINUTE / rpm);

	return cut->helix == 0 ? INFINITY : TWO_PI / (harmonic * fabs(cut_lag(cut)));
}
