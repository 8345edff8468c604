#include "daemon/detect/evidence/overtones.h"

/* Ratios of power. */
#define LEAST_SECOND 0.01F /* of the line: more than a microphone's own distortion */
#define LEAST_HEARD 1e-3F  /* the same for the third overtone and the sidebands */
#define LEAST_SHARE 0.25   /* the line, of all harmonics together */
#define STANDING_OUT 2.0F  /* an overtone, over every harmonic within a tooth frequency */
#define BEYOND_RUNOUT                                                                              \
	0.95 /* of them all, at multiples of half the teeth: runout fills the rest                 \
	      */

#define TEETH_TRIED 8     /* when the count is not given */
#define LOWEST_MULTIPLE 5 /* of half the teeth; a lower line may be the tooth frequency itself */
#define FEWEST_TEETH 4    /* with two teeth, runout fills every place that period-2 does */

static bool stands_out(const struct order_spectrum *orders, int order, int teeth, float least)
{
	for (int other = order - teeth; other <= order + teeth; other++)
		if (other != order && STANDING_OUT * orders->power[other] > orders->power[order])
			return false;
	return orders->power[order] > least;
}

static bool is_period_two(const struct order_spectrum *orders, int teeth)
{
	int order = orders->strongest, half = teeth / 2;
	float line = orders->power[order];

	if (order % teeth != half || order < LOWEST_MULTIPLE * half ||
	    3 * order + teeth >= SPECTRUM_ORDERS || line < LEAST_SHARE * orders->total ||
	    order_spectrum_tooth_power(orders, half) < BEYOND_RUNOUT * orders->total)
		return false;
	/* A pump or a gear on this harmonic has overtones too, but no sidebands. */
	return fminf(orders->power[order - teeth], orders->power[order + teeth]) >
		       LEAST_HEARD * line &&
	       stands_out(orders, 2 * order, teeth, LEAST_SECOND * line) &&
	       stands_out(orders, 3 * order, teeth, LEAST_HEARD * line);
}

int overtones_chatter_order(const struct order_spectrum *orders, int teeth)
{
	for (int tried = FEWEST_TEETH; tried <= (teeth ? teeth : TEETH_TRIED); tried += 2)
		if ((!teeth || tried == teeth) && is_period_two(orders, tried))
			return orders->strongest;
	return 0;
}
