#include "daemon/detect/signal/order_spectrum.h"

#include "rcsa/base/units.h"

#define TEETH_TRIED 12
/* The teeth have this share of the amplitude; the rest is runout and hum. */
#define TOOTH_SHARE 0.7
/* A larger count wins if it explains this share of what a smaller one does. */
#define KEPT_SHARE 0.9
#define SILENCE 1e-30F /* This keeps a mean out of denormals. */
#define FAINTEST 1e-4F /* A harmonic below this share of the strongest one's power is ignored. */

void order_spectrum_read(struct order_spectrum *orders, const struct window *window)
{
	*orders = (struct order_spectrum){ .spindle_hz = window->spindle_hz };
	for (size_t i = 0; i < window->peaks.count; i++) {
		const struct spectral_peak *peak = &window->peaks.at[i];

		if (window->origin[i] != ORIGIN_SPINDLE)
			continue;

		int order = window_order(window, peak->hz);

		orders->total += peak->power;
		if (order >= SPECTRUM_ORDERS)
			continue;
		orders->power[order] += (float)peak->power;
		if (!orders->strongest)
			orders->strongest = order;
	}
}

void order_spectrum_blend(struct order_spectrum *mean, const struct order_spectrum *orders,
			  float weight)
{
	mean->spindle_hz = orders->spindle_hz;
	mean->total += weight * (orders->total + SILENCE - mean->total);
	mean->strongest = 0;
	for (int order = 1; order < SPECTRUM_ORDERS; order++) {
		mean->power[order] +=
			weight * (orders->power[order] + SILENCE - mean->power[order]);
		if (mean->power[order] > mean->power[mean->strongest])
			mean->strongest = order;
	}
}

double order_spectrum_tooth_power(const struct order_spectrum *orders, int teeth)
{
	float power = 0;

	for (int order = teeth; order < SPECTRUM_ORDERS; order += teeth)
		power += orders->power[order];
	return power;
}

int order_spectrum_teeth(const struct order_spectrum *orders)
{
	double amplitude[TEETH_TRIED + 1] = { 0 };
	int lines[TEETH_TRIED + 1] = { 0 }, best = 0;
	float faintest = FAINTEST * orders->power[orders->strongest];

	for (int order = 1; order < SPECTRUM_ORDERS; order++) {
		for (int teeth = 1; orders->power[order] > faintest && teeth <= TEETH_TRIED;
		     teeth++) {
			if (order % teeth == 0) {
				amplitude[teeth] += sqrtf(orders->power[order]);
				lines[teeth]++;
			}
		}
	}
	for (int teeth = 2; teeth <= TEETH_TRIED; teeth++)
		if (lines[teeth] >= 2 && amplitude[teeth] > TOOTH_SHARE * amplitude[1] &&
		    (!best || amplitude[teeth] > KEPT_SHARE * amplitude[best]))
			best = teeth;
	return best;
}
