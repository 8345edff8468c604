#include "daemon/detect/signal/aliases.h"

#define SIGMAS 2.5     /* An alias may be this many standard deviations from its place. */
#define BLUR_BINS 0.12 /* One that swells or fades seems to move by this much. */
/* However rough the speed, one fold claims at most this share of all frequencies. */
#define BLIND_SHARE_MAX 0.25

/* With no tooth count, any harmonic of the spindle may be the teeth's. */
static bool is_tooth_harmonic(const struct window *window, double hz, double error_hz)
{
	double spacing = window->spindle_hz * (window->teeth ? window->teeth : 1);
	double slack = SIGMAS * (error_hz + window_order(window, hz) * window->spindle_error_hz) +
		       BLUR_BINS * window->peaks.bin_hz;

	return fabs(hz - nearest_whole(hz / spacing) * spacing) <
	       lesser(slack, BLIND_SHARE_MAX * spacing / 2);
}

/* Only what lay under one and a half times the rate is looked for, as the rest is faint. */
void aliases_mark(struct window *window, double rate)
{
	for (size_t i = 0; i < window->peaks.count && window->spindle_hz > 0; i++) {
		const struct spectral_peak *peak = &window->peaks.at[i];

		if (window->origin[i] == ORIGIN_UNKNOWN &&
		    (is_tooth_harmonic(window, rate - peak->hz, peak->error_hz) ||
		     is_tooth_harmonic(window, rate + peak->hz, peak->error_hz)))
			window->origin[i] = ORIGIN_BACKGROUND;
	}
}
