#include "daemon/detect/evidence/candidates.h"

#define LOWEST_HZ 80.0           /* A microphone hears little of a structure below this. */
#define LEAST_SNR 20.0           /* Noise alone gives peaks of half this in most windows. */
#define LEAST_SIZE 0.002         /* A line needs this share of the harmonics' power. */
#define LEAST_HARMONIC_SIZE 0.03 /* Runout gives harmonics of this share in most cuts. */

/* A peak within both of these shares, of a stronger one and of the speed, is a part of that one. */
#define SAME_LINE_SHARE 0.015
#define SAME_LINE_ORDERS 0.4

#define HUMP_REACH 0.06 /* A line within this share of a hump's frequency may be its cause. */
#define CLEAR_SNR 50.0  /* The chance peaks of a hump stand less far over their surroundings. */
#define HUMP_CAUSE 0.4  /* It is, if it has this share of the hump's power. */

/* A brief window comes four times as often as a medium one, and resolves fewer lines. */
static const size_t lines_max[SPANS] = { [SPAN_BRIEF] = 2, [SPAN_MEDIUM] = 3, [SPAN_LONG] = 3 };

static bool is_part_of_another(const struct window *window, const struct candidate *picked,
			       size_t count, double hz)
{
	double reach_hz = lesser(SAME_LINE_SHARE * hz, SAME_LINE_ORDERS * window->spindle_hz);

	for (size_t i = 0; i < count; i++)
		if (fabs(picked[i].peak.hz - hz) < reach_hz)
			return true;
	return false;
}

/* Only the strongest of all may be background, so that a wrong mark cannot hide loud chatter. */
static size_t pick_lines(const struct window *window, double least_power, struct candidate *picked)
{
	size_t count = 0, lines = 0;

	for (size_t i = 0; i < window->peaks.count && lines < lines_max[window->span]; i++) {
		const struct spectral_peak *peak = &window->peaks.at[i];
		bool background = window->origin[i] == ORIGIN_BACKGROUND;

		if (peak->power < least_power)
			break;
		if ((window->origin[i] != ORIGIN_UNKNOWN && !(background && i == 0)) ||
		    peak->hz < LOWEST_HZ || peak->snr < LEAST_SNR ||
		    is_part_of_another(window, picked, count, peak->hz))
			continue;
		picked[count++] =
			(struct candidate){ background ? CANDIDATE_BACKGROUND : CANDIDATE_LINE,
					    *peak, peak };
		lines += !background;
	}
	return count;
}

/* Chatter cannot lie on a tooth harmonic, where each tooth meets the last one's wave in step. */
static const struct spectral_peak *pick_harmonic(const struct window *window, double least_power,
						 int teeth)
{
	for (size_t i = 0; i < window->peaks.count && window->peaks.at[i].power > least_power;
	     i++) {
		const struct spectral_peak *peak = &window->peaks.at[i];

		if (window->origin[i] == ORIGIN_SPINDLE && peak->hz >= LOWEST_HZ &&
		    peak->snr >= LEAST_SNR && (!teeth || window_order(window, peak->hz) % teeth))
			return peak;
	}
	return NULL;
}

/* A hump may be one line, or a family of lines that lie close together, as a drive's do. */
static bool has_cause(const struct window *window, const struct spectral_peak *hump)
{
	double strongest = 0, lines = 0;

	for (size_t i = 0; i < window->peaks.count; i++) {
		const struct spectral_peak *peak = &window->peaks.at[i];

		if (fabs(peak->hz - hump->hz) > HUMP_REACH * hump->hz)
			continue;
		if (window->origin[i] == ORIGIN_UNKNOWN && peak->snr < CLEAR_SNR)
			strongest = greater(strongest, peak->power);
		else if (window->origin[i] != ORIGIN_SPINDLE)
			lines += peak->power;
	}
	return strongest + lines > HUMP_CAUSE * hump->power;
}

size_t candidates_pick(const struct window *window, const struct bands *bands, int teeth,
		       struct candidate candidates[CANDIDATES_MAX])
{
	double harmonic_power = window_power(window, ORIGIN_SPINDLE);
	size_t count = pick_lines(window, LEAST_SIZE * harmonic_power, candidates);
	const struct spectral_peak *harmonic =
		pick_harmonic(window, LEAST_HARMONIC_SIZE * harmonic_power, teeth);
	struct spectral_peak hump;

	if (harmonic && window->span != SPAN_LONG)
		candidates[count++] = (struct candidate){ CANDIDATE_HARMONIC, *harmonic, harmonic };
	if (bands && bands_find_hump(bands, &hump) && hump.power > LEAST_SIZE * harmonic_power &&
	    !has_cause(window, &hump))
		candidates[count++] = (struct candidate){ CANDIDATE_HUMP, hump, NULL };
	return count;
}
