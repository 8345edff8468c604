/* The sound that repeats every revolution, by harmonic, and the tooth count that it betrays. */
#ifndef DAEMON_DETECT_SIGNAL_ORDER_SPECTRUM_H
#define DAEMON_DETECT_SIGNAL_ORDER_SPECTRUM_H

#include "daemon/detect/signal/window.h"

#define SPECTRUM_ORDERS 256

struct order_spectrum {
	double spindle_hz;
	double total;                 /* power of all harmonics, even those beyond the array */
	int strongest;                /* its order; 0 if there is none */
	float power[SPECTRUM_ORDERS]; /* by order */
};

void order_spectrum_read(struct order_spectrum *orders, const struct window *window);

/* Moves `mean` towards `comb` by the share `weight`. */
void order_spectrum_blend(struct order_spectrum *mean, const struct order_spectrum *orders,
			  float weight);

/* The power at multiples of `teeth`. */
double order_spectrum_tooth_power(const struct order_spectrum *orders, int teeth);

/* The order of the strongest harmonic that is no multiple of `teeth`; 0 if there is none. */
int order_spectrum_strongest_between(const struct order_spectrum *orders, int teeth);

/*
 * The tooth count: the largest whose multiples are most of the harmonics, weighed by amplitude.
 * 0 unless two harmonics or more agree on it. A single tooth sounds like an idle spindle.
 */
int order_spectrum_teeth(const struct order_spectrum *orders);

#endif
