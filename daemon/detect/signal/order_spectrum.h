/* The order spectrum: the power at each harmonic of the spindle's speed. */
#ifndef DAEMON_DETECT_SIGNAL_ORDER_SPECTRUM_H
#define DAEMON_DETECT_SIGNAL_ORDER_SPECTRUM_H

#include "daemon/detect/signal/window.h"

#define SPECTRUM_ORDERS 256

struct order_spectrum {
	double spindle_hz;
	double total;  /* This sums all harmonics, even those beyond the array. */
	int strongest; /* This is the order of the strongest, or 0 if there is none. */
	float power[SPECTRUM_ORDERS]; /* The index is the order. */
};

void order_spectrum_read(struct order_spectrum *orders, const struct window *window);

/* Moves `mean` towards `orders` by the share `weight`. */
void order_spectrum_blend(struct order_spectrum *mean, const struct order_spectrum *orders,
			  float weight);

/* Returns the power at the multiples of `teeth`. */
double order_spectrum_tooth_power(const struct order_spectrum *orders, int teeth);

/*
 * Estimates the tooth count as the largest whose multiples hold most of the amplitude. Returns 0
 * unless two harmonics or more agree on it. A single tooth sounds like an idle spindle.
 */
int order_spectrum_teeth(const struct order_spectrum *orders);

#endif
