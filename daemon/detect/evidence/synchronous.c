#include "daemon/detect/evidence/synchronous.h"

/* These are ratios of power. */
#define STEADY 1.25    /* A steady cut changes by less between medium windows. */
#define ABOVE_IDLE 2.0 /* A cut lifts the tooth harmonics by this much. */
#define GROWTH 16.0    /* The peak must grow by this, which a deeper cut seldom gives. */
#define SIDEBAND_GROWTH 8.0
#define DEEPER 1.4        /* The tooth harmonics must grow too, which they do not for a beeper. */
#define NEW_CUT 50.0      /* If they grow by this much, the tool was not in the cut before. */
#define SAME_CUT 0.25     /* The strongest of them must grow by this share of their growth. */
#define ABSENT_SHARE 3e-3 /* An absent harmonic may have had this share of the strongest. */
#define LEAST_SNR 300.0

#define SMOOTHING 0.3F /* Each window has this weight, as a faint harmonic comes and goes. */
#define STEADY_WINDOWS 3
/* Beyond this share of the speed, another harmonic may come into resonance. */
#define BASELINE_SPEED_TOLERANCE 0.01

/* These ratios of power belong to the test for overtones. */
#define LEAST_SECOND 0.01F  /* A microphone's distortion gives less than this share of the peak. */
#define LEAST_AUDIBLE 1e-3F /* The third overtone and the sidebands need this share. */
#define LEAST_SHARE 0.25    /* The peak needs this share of all the harmonics. */
#define STANDING_OUT 2.0F   /* An overtone exceeds all within a tooth frequency by this. */
/* Multiples of half the teeth need this share, as runout fills all orders. */
#define BEYOND_RUNOUT 0.95

#define TEETH_TRIED 8 /* Counts up to this are tried when none is stated. */
/* A lower multiple of half the teeth may be the tooth frequency itself. */
#define LOWEST_MULTIPLE 5
#define FEWEST_TEETH 4 /* With two teeth, runout fills every order that period-2 does. */

/* Runout near a period-2 limit outgrows the teeth as well, but only by so much. */
static const struct rule {
	int windows;      /* One knock cannot fill this many windows in a row. */
	double size;      /* The peak needs this ratio to the tooth harmonics' power. */
	double outgrowth; /* That ratio must have grown by this factor. */
} rules[SPANS] = {
	[SPAN_BRIEF] = { 5, 1, 4 },
	[SPAN_MEDIUM] = { 4, 0.03, 6 },
};

static bool same_speed(const struct order_spectrum *orders, double spindle_hz)
{
	return fabs(orders->spindle_hz - spindle_hz) < BASELINE_SPEED_TOLERANCE * spindle_hz;
}

/* The shop's noise can lift an idle spindle's harmonics, but does not favour the teeth's. */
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
	       fmax(baseline->power[order], ABSENT_SHARE * baseline->power[baseline->strongest]);
}

/* Returns whether a tooth sideband of the peak, or of its mirror image, has grown with it. */
static bool has_sideband(const struct order_spectrum *now, const struct order_spectrum *baseline,
			 int order, int teeth)
{
	for (int other = 1; other < SPECTRUM_ORDERS; other++)
		if (now->power[other] > SIDEBAND_GROWTH * baseline->power[other] && other % order &&
		    ((other - order) % teeth == 0 || (other + order) % teeth == 0))
			return true;
	return false;
}

/* Period-2 chatter halves the estimated count. Any other count shows the guess to be wrong. */
static bool fits_count(const struct order_spectrum *now, int teeth)
{
	int estimated = order_spectrum_teeth(now);

	return estimated == 0 || teeth % estimated == 0;
}

/* Returns the order of a peak that has outgrown the tooth harmonics, or 0. */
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
		       LEAST_AUDIBLE * line &&
	       stands_out(orders, 2 * order, teeth, LEAST_SECOND * line) &&
	       stands_out(orders, 3 * order, teeth, LEAST_AUDIBLE * line);
}

/*
 * Returns the order of period-2 chatter that was there from the start of the cut, or 0.
 *
 * A stable cut is linear: the tool rings at the harmonic nearest its mode, and the harmonics at
 * twice and three times that frequency are no louder than their neighbours. Chatter lifts the teeth
 * out of the cut, which gives its peak overtones of its own. `teeth` is the stated count, or 0.
 */
static int order_with_overtones(const struct order_spectrum *orders, int teeth)
{
	for (int tried = FEWEST_TEETH; tried <= (teeth ? teeth : TEETH_TRIED); tried += 2)
		if ((!teeth || tried == teeth) && is_period_two(orders, tried))
			return orders->strongest;
	return 0;
}

static int candidate_order(const struct synchronous *synchronous, const struct window *window,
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
		order = order_with_overtones(&synchronous->recent, window->teeth);
	return order;
}

const struct spectral_peak *synchronous_classify(struct synchronous *synchronous,
						 const struct window *window, double sensitivity)
{
	const struct rule *rule = &rules[window->span];
	int *windows = &synchronous->chatter_windows[window->span];
	int order = candidate_order(synchronous, window, sensitivity);

	for (size_t i = 0; order && i < window->peaks.count; i++) {
		const struct spectral_peak *peak = &window->peaks.at[i];

		if (window_order(window, peak->hz) != order || peak->snr < LEAST_SNR)
			continue;
		*windows += *windows < rule->windows;
		return *windows == rule->windows ? peak : NULL;
	}
	*windows = 0;
	return NULL;
}
