#include "daemon/detect/evidence/synchronous.h"

#include "daemon/detect/evidence/overtones.h"

/* Ratios of power. */
#define STEADY 1.25    /* from one medium frame to the next */
#define ABOVE_IDLE 2.0 /* of the tooth harmonics, in a cut */
#define GROWTH 16.0    /* of the line itself: more than a deeper cut usually gives */
#define SIDEBAND_GROWTH 8.0
#define DEEPER 1.4    /* the tooth harmonics grow too, which they do not for a beeper */
#define NEW_CUT 50.0  /* if they grow so much, the tool was not in the cut before */
#define SAME_CUT 0.25 /* least growth of its strongest harmonic, over that of them all */
#define UNHEARD 3e-3  /* of the strongest harmonic: an absent one may have been as strong */
#define LEAST_SNR 300.0

#define SMOOTHING 0.3F /* each frame: a faint harmonic comes and goes */
#define STEADY_WINDOWS 3
#define SAME_SPEED 0.01 /* beyond it, another harmonic may have come into resonance */

/* Runout near a period-2 limit outgrows the teeth as well, but only by so much. */
static const struct rule {
	int windows;      /* in a row; more than one knock can fill */
	double size;      /* least power of the line, over that of the tooth harmonics */
	double outgrowth; /* least growth of that ratio */
} rules[SPANS] = {
	[SPAN_BRIEF] = { 5, 1, 4 },
	[SPAN_MEDIUM] = { 4, 0.03, 6 },
};

static bool same_speed(const struct order_spectrum *orders, double spindle_hz)
{
	return fabs(orders->spindle_hz - spindle_hz) < SAME_SPEED * spindle_hz;
}

/* The shop's noise can lift an idle spindle's harmonics, but not those of the teeth in particular.
 */
static bool has_cutting_teeth(const struct in_cut *in_cut)
{
	int teeth = in_cut->guess ? in_cut->guess : 2;

	return in_cut->surely_cutting &&
	       order_spectrum_tooth_power(&in_cut->orders, teeth) >
		       ABOVE_IDLE * order_spectrum_tooth_power(&in_cut->idle, teeth);
}

void synchronous_update_baseline(struct synchronous *synchronous, const struct in_cut *in_cut,
				 bool chatter)
{
	const struct order_spectrum *orders = &in_cut->orders;
	bool steady = !chatter && same_speed(&synchronous->previous, orders->spindle_hz) &&
		      orders->total < STEADY * synchronous->previous.total &&
		      synchronous->previous.total < STEADY * orders->total;

	if (!steady)
		synchronous->steady_windows = 0;
	else if (synchronous->steady_windows < STEADY_WINDOWS)
		synchronous->steady_windows++;
	synchronous->previous = *orders;
	if (orders->spindle_hz == 0)
		return;
	order_spectrum_blend(&synchronous->recent, orders,
			     same_speed(&synchronous->recent, orders->spindle_hz) ? SMOOTHING : 1);
	if (!in_cut->cutting || !same_speed(&synchronous->baseline, orders->spindle_hz))
		synchronous->baseline.spindle_hz = 0;
	if (!has_cutting_teeth(in_cut) || synchronous->steady_windows < STEADY_WINDOWS)
		return;
	/* The quietest stretch is kept, so that slow growth counts in full. */
	if (synchronous->baseline.spindle_hz == 0 || orders->total < synchronous->baseline.total)
		synchronous->baseline = *orders;
	if (orders->total < STEADY * synchronous->baseline.total)
		synchronous->teeth = in_cut->guess;
}

static double growth(const struct order_spectrum *now, const struct order_spectrum *baseline,
		     int order)
{
	return now->power[order] /
	       fmax(baseline->power[order], UNHEARD * baseline->power[baseline->strongest]);
}

/* Whether a line a whole number of teeth away, or from its mirror image, has grown with it. */
static bool has_sideband(const struct order_spectrum *now, const struct order_spectrum *baseline,
			 int order, int teeth)
{
	for (int other = 1; other < SPECTRUM_ORDERS; other++)
		if (now->power[other] > SIDEBAND_GROWTH * baseline->power[other] && other % order &&
		    ((other - order) % teeth == 0 || (other + order) % teeth == 0))
			return true;
	return false;
}

/* Period-2 chatter halves the count that is heard. Any other count shows the guess to be wrong. */
static bool fits_count(const struct order_spectrum *now, int teeth)
{
	int heard = order_spectrum_teeth(now);

	return heard == 0 || teeth % heard == 0;
}

/* The order of the chatter, or 0. */
static int outgrown_order(const struct synchronous *synchronous, const struct window *window,
			  const struct order_spectrum *now, double sensitivity)
{
	const struct rule *rule = &rules[window->span];
	/* Only an even count has this chatter by nature, and two divides them all. */
	int teeth = window->teeth        ? window->teeth
		    : synchronous->teeth ? synchronous->teeth
					 : 2,
	    order;
	const struct order_spectrum *baseline = &synchronous->baseline;
	double teeth_now, deeper, grown;

	order = order_spectrum_strongest_between(now, teeth);
	teeth_now = order_spectrum_tooth_power(now, teeth);
	if (!order || now->power[order] * sensitivity < rule->size * teeth_now)
		return 0;
	deeper = teeth_now / order_spectrum_tooth_power(baseline, teeth);
	grown = growth(now, baseline, order);
	if (deeper > DEEPER && deeper < NEW_CUT && grown * sensitivity > GROWTH &&
	    grown * sqrt(sensitivity) > rule->outgrowth * deeper &&
	    growth(now, baseline, baseline->strongest) > fmax(DEEPER, SAME_CUT * deeper) &&
	    has_sideband(now, baseline, order, teeth) && (window->teeth || fits_count(now, teeth)))
		return order;
	return 0;
}

static int suspect_order(const struct synchronous *synchronous, const struct window *window,
			 double sensitivity)
{
	struct order_spectrum now;
	int order = 0;

	if (window->span == SPAN_LONG || !window->settled)
		return 0;
	if (same_speed(&synchronous->baseline, window->spindle_hz)) {
		order_spectrum_read(&now, window);
		order = outgrown_order(synchronous, window, &now, sensitivity);
	}
	if (!order && window->span == SPAN_MEDIUM && !window->clipped)
		order = overtones_chatter_order(&synchronous->recent, window->teeth);
	return order;
}

const struct spectral_peak *synchronous_classify(struct synchronous *synchronous,
						 const struct window *window, double sensitivity)
{
	const struct rule *rule = &rules[window->span];
	int *windows = &synchronous->chatter_windows[window->span];
	int order = suspect_order(synchronous, window, sensitivity);

	for (size_t i = 0; order && i < window->peaks.count; i++) {
		const struct spectral_peak *peak = &window->peaks.peak[i];

		if (window_order(window, peak->hz) != order || peak->snr < LEAST_SNR)
			continue;
		*windows += *windows < rule->windows;
		return *windows == rule->windows ? peak : NULL;
	}
	*windows = 0;
	return NULL;
}
