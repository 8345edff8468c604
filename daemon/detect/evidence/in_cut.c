#include "daemon/detect/evidence/in_cut.h"

#include "rcsa/base/units.h"

/* These are ratios of power. */
#define ENTRY_JUMP 5.0
#define FAR_BELOW 100.0 /* Harmonics this far below a cut's are taken as idle. */
#define ABOVE_IDLE 3.0
#define ABOVE_BACKGROUND 5.0 /* A peak that has grown this much is no longer background. */
#define TOOTH_SHARE 0.6      /* In a cut, the teeth have this share of the harmonics. */
#define OVER_WHINES 0.5      /* Tooth harmonics need this ratio to the asynchronous peaks. */
#define FAR_OVER_WHINES 2.0
#define HARMONIC_SHARE 0.2  /* With no entry, the harmonics need this share of the sound. */
#define IMPACT_SHARE 0.7    /* Impacts put this share of the harmonics above HUM_ORDERS. */
#define IMPACT_LINE 0.01F   /* A harmonic counts from this share of the strongest. */
#define RINGING 10.0        /* A tooth harmonic rings at this ratio to all the others. */
#define RINGING_FIRST 100.0 /* The first needs more, as it is the strongest in most cuts. */

#define HUM_ORDERS 3 /* These orders hold most of an idle spindle's unbalance and misalignment. */
#define IMPACT_LINES 4
#define HUM 2.0F /* An idle harmonic may be this much stronger in the cut. */

#define IDLE_SMOOTHING 0.05 /* This weight for each window averages over about a second. */
#define SMOOTHING 0.3F      /* Each window has this weight in the smoothed harmonics. */
#define SILENCE 1e-30F      /* This keeps them out of denormals. */
#define WINDOWS_TO_COUNT 5  /* A tooth count is accepted after this many windows in a row. */
#define WINDOWS_TO_CHANGE 2 /* A state changes after this many windows in a row. */
#define LOUD_LINES 6        /* This many peaks make up most of a jump. */
#define NEARBY 0.01         /* A peak may drift by this share of its frequency. */
/* A jump across a larger relative change of speed is no entry. */
#define ENTRY_SPEED_TOLERANCE 0.03
/* The idle sound stays comparable within this share of the speed, as under an override. */
#define IDLE_SPEED_TOLERANCE 0.4
#define BACKGROUND_DRIFT 0.003 /* A motor's frequency drifts by this share. */

/*
 * Returns the power that `before` had where `window` has its harmonics, because a peak that drifts
 * onto a harmonic is no entry.
 */
static double power_before(const struct spectral_peaks *before, const struct window *window)
{
	double power = 0;

	for (const struct spectral_peak *old = before->at; old < before->at + before->count;
	     old++) {
		double reach = before->bin_hz + NEARBY * old->hz;
		bool near = fabs(remainder(old->hz, window->spindle_hz)) < before->bin_hz / 2;

		for (size_t i = 0; !near && i < window->peaks.count && i < LOUD_LINES; i++)
			near = window->origin[i] == ORIGIN_SPINDLE &&
			       fabs(window->peaks.at[i].hz - old->hz) < reach;
		power += near ? old->power : 0;
	}
	return power;
}

static int guess_teeth(struct in_cut *in_cut)
{
	struct order_spectrum *lasting = &in_cut->lasting;

	lasting->strongest = 0;
	for (int order = 1; order < SPECTRUM_ORDERS; order++) {
		float power = in_cut->orders.power[order] - HUM * in_cut->idle.power[order];

		lasting->power[order] +=
			SMOOTHING * ((power > 0 ? power : SILENCE) - lasting->power[order]);
		if (lasting->power[order] > lasting->power[lasting->strongest])
			lasting->strongest = order;
	}
	return order_spectrum_teeth(lasting);
}

/* Chatter has lines of its own between the tooth harmonics, so the count is kept through it. */
static void update_teeth(struct in_cut *in_cut, const struct window *window, bool chatter)
{
	int guess = window->teeth ? window->teeth : chatter ? in_cut->guess : guess_teeth(in_cut);

	if (guess != in_cut->guess || !in_cut->surely_cutting || chatter)
		in_cut->guessed_windows = 0;
	else if (in_cut->guessed_windows < WINDOWS_TO_COUNT)
		in_cut->guessed_windows++;
	in_cut->guess = guess;
	if (window->teeth || (guess && in_cut->guessed_windows == WINDOWS_TO_COUNT))
		in_cut->teeth = guess;
	else if (!in_cut->cutting)
		in_cut->teeth = 0;
}

/* An idle motor has even harmonics too, but they do not stand out from its other whines. */
static bool sounds_like_teeth(const struct in_cut *in_cut, const struct window *window,
			      double over_whines)
{
	const struct order_spectrum *orders = &in_cut->orders;
	double power = in_cut->guess > 1 ? order_spectrum_tooth_power(orders, in_cut->guess) : 0;

	return in_cut->idle.spindle_hz == 0 && power > TOOTH_SHARE * orders->total &&
	       power > over_whines * window_power(window, ORIGIN_UNKNOWN);
}

/* Runout or a single tooth hides the teeth's pattern, but their impacts still reach high orders. */
static bool sounds_like_impacts(const struct order_spectrum *orders)
{
	double hum = 0;
	int lines = 0;

	for (int order = 1; order < SPECTRUM_ORDERS; order++) {
		hum += order <= HUM_ORDERS ? orders->power[order] : 0;
		lines += orders->power[order] > IMPACT_LINE * orders->power[orders->strongest];
	}
	return lines >= IMPACT_LINES && orders->total - hum > IMPACT_SHARE * orders->total;
}

/* This test serves while the idle spindle's sound is unknown. */
static bool sounds_like_cut(const struct in_cut *in_cut, const struct window *window)
{
	return in_cut->idle.spindle_hz == 0 &&
	       in_cut->orders.total > HARMONIC_SHARE * window->peaks.power &&
	       (sounds_like_teeth(in_cut, window, OVER_WHINES) ||
		sounds_like_impacts(&in_cut->orders));
}

static bool is_ringing(const struct in_cut *in_cut)
{
	const struct order_spectrum *orders = &in_cut->orders;
	double power = orders->power[orders->strongest];
	int teeth = in_cut->guess;

	if (!orders->strongest || (teeth && orders->strongest % teeth))
		return false;
	return power > (teeth && orders->strongest > teeth ? RINGING : RINGING_FIRST) *
			       (orders->total - power);
}

const struct past *in_cut_before(const struct in_cut *in_cut)
{
	if (in_cut->windows < IN_CUT_WINDOWS)
		return NULL;
	return &in_cut->past[in_cut->windows % IN_CUT_WINDOWS];
}

static void detect_entry(struct in_cut *in_cut, const struct window *window)
{
	const struct past *before = in_cut_before(in_cut);
	double before_hz = before ? before->orders.spindle_hz : 0, before_power;

	if (!before || before->suspicious ||
	    (before_hz > 0 && fabs(before_hz / window->spindle_hz - 1) > ENTRY_SPEED_TOLERANCE))
		return;
	if (!in_cut->cutting && before_hz > 0)
		in_cut->usual_idle += IDLE_SMOOTHING * (before->orders.total - in_cut->usual_idle);
	before_power = fmax(power_before(&before->peaks, window), before->orders.total);
	if (in_cut->orders.total <= ENTRY_JUMP * before_power)
		return;
	in_cut->background = before->peaks;
	if (before_hz == 0 || in_cut->entered)
		return;
	in_cut->entered = true;
	in_cut->loudest = 0;
	if (in_cut->idle.spindle_hz > 0 &&
	    before_power > ENTRY_JUMP * ABOVE_IDLE * in_cut->idle.total)
		return; /* The earlier window held a lighter cut. */
	in_cut->idle = before->orders;
	/* If the idle spindle was barely audible, anything far below the cut is idle. */
	in_cut->idle.total =
		fmax(fmax(before_power, in_cut->usual_idle), in_cut->orders.total / FAR_BELOW);
}

static void debounce(bool *state, int *counter, bool input)
{
	*counter = input == *state ? 0 : *counter + 1;
	if (*counter >= WINDOWS_TO_CHANGE) {
		*state = input;
		*counter = 0;
	}
}

static void update_state(struct in_cut *in_cut, const struct window *window, bool chatter)
{
	bool above_idle;

	if (fabs(in_cut->idle.spindle_hz / window->spindle_hz - 1) > IDLE_SPEED_TOLERANCE)
		in_cut->idle = (struct order_spectrum){ 0 };
	detect_entry(in_cut, window);
	update_teeth(in_cut, window, chatter);
	above_idle = in_cut->idle.spindle_hz > 0 &&
		     in_cut->orders.total > ABOVE_IDLE * in_cut->idle.total;
	in_cut->loudest = chatter ? 0 : fmax(in_cut->loudest, in_cut->orders.total);
	if (!chatter && (!above_idle || in_cut->orders.total < in_cut->loudest / ENTRY_JUMP))
		in_cut->entered = false;
	debounce(&in_cut->cutting, &in_cut->cutting_debounce,
		 chatter || above_idle || sounds_like_cut(in_cut, window));
	in_cut->surely_cutting =
		in_cut->entered || sounds_like_teeth(in_cut, window, FAR_OVER_WHINES);
	debounce(&in_cut->forced, &in_cut->forced_debounce, !chatter && is_ringing(in_cut));
}

void in_cut_update(struct in_cut *in_cut, const struct window *window, bool chatter,
		   bool suspicious)
{
	size_t oldest = in_cut->windows % IN_CUT_WINDOWS;

	order_spectrum_read(&in_cut->orders, window);
	if (window->spindle_hz > 0)
		update_state(in_cut, window, chatter);
	in_cut->past[oldest].peaks = window->peaks;
	in_cut->past[oldest].orders = in_cut->orders;
	in_cut->past[oldest].suspicious = chatter || suspicious;
	in_cut->windows++;
}

void in_cut_mark_background(struct in_cut *in_cut, struct window *window)
{
	struct spectral_peaks *background = &in_cut->background;
	double bin_hz = fmax(window->peaks.bin_hz, background->bin_hz);

	for (size_t i = 0; i < window->peaks.count; i++) {
		const struct spectral_peak *peak = &window->peaks.at[i];
		double reach = bin_hz / 2 + BACKGROUND_DRIFT * peak->hz;

		for (size_t j = 0; window->origin[i] == ORIGIN_UNKNOWN && j < background->count;
		     j++) {
			struct spectral_peak *old = &background->at[j];

			if (fabs(old->hz - peak->hz) >= reach)
				continue;
			if (peak->power < ABOVE_BACKGROUND * old->power)
				window->origin[i] = ORIGIN_BACKGROUND;
			else if (window->span == SPAN_MEDIUM)
				old->power = 0;
		}
	}
}
