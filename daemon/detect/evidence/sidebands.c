#include "daemon/detect/evidence/sidebands.h"

#include "daemon/detect/signal/line_model.h"
#include "rcsa/base/units.h"

#define PEAKS_TRIED 12 /* Only this many of the strongest other peaks are tried. */
#define FAINTEST 1e-5  /* A microphone's own distortion lies below this share of the carrier. */
#define PEER 0.1       /* A sideband with this share of the carrier's power may be the source. */
#define LOWEST_SOURCE 0.45 /* The carrier may be the source's second overtone, but no higher. */

#define LOWEST_SERIES_HZ 45.0 /* The mains and a deep voice are no lower. */
#define SERIES_TRIED 24       /* The carrier may be up to this harmonic of a series. */
#define SHARE_SERIES 0.5      /* This share of the peaks belongs to a series, if there is one. */

struct tried_peaks {
	const struct spectral_peak *carrier;
	size_t count;
	const struct spectral_peak *peak[PEAKS_TRIED];
	struct line_match match[PEAKS_TRIED];
};

static struct sideband_score weigh(const struct tried_peaks *tried, int spacing, bool guessed)
{
	const struct spectral_peak *carrier = tried->carrier;
	struct sideband_score score = { .evidence =
						guessed ? -line_model_cost_of_guess(spacing) : 0,
					.power = carrier->power,
					.spacing = spacing,
					.source = carrier };

	for (size_t i = 0; i < tried->count; i++) {
		const struct spectral_peak *peak = tried->peak[i];
		const struct line_match *match = &tried->match[i];
		double ratio =
			match->ratio > 0
				? match->ratio * line_model_crowding(match->order, spacing, guessed)
				: 0;
		double gain;

		score.evidence += log(SHARE_UNRELATED);
		if (ratio <= 1) {
			score.unrelated_power += peak->power;
			continue;
		}
		gain = nepers(ratio);
		score.evidence += gain;
		score.power += peak->power;
		*(match->multiple == 1    ? &score.sidebands
		  : match->multiple == -1 ? &score.mirrors
					  : &score.overtones) += gain;
		score.runout += match->order % spacing ? gain : 0;
		if (peak->power > PEER * carrier->power && peak->hz > LOWEST_SOURCE * carrier->hz &&
		    motion_power(peak) > motion_power(score.source))
			score.source = peak;
	}
	return score;
}

/* Returns the evidence that the peaks are harmonics of one source, with the carrier the `rank`th.
 */
static double series_evidence(const struct tried_peaks *tried, int rank)
{
	double base = tried->carrier->hz / rank, per_base = 1 / base;
	double base_error = tried->carrier->error_hz / rank, likelihood = 1;

	for (size_t i = 0; i < tried->count; i++) {
		const struct spectral_peak *peak = tried->peak[i];
		double order = nearest_whole(peak->hz * per_base);
		double density = miss_density(peak->hz - order * base,
					      square(peak->error_hz) + square(order * base_error));

		likelihood *= greater(SHARE_UNRELATED, SHARE_SERIES * base * density);
	}
	return nepers(likelihood);
}

struct sideband_score sideband_score_of(const struct window *window,
					const struct spectral_peak *carrier)
{
	const struct line_model model = { .spindle_hz = window->spindle_hz,
					  .spindle_error_hz = window->spindle_error_hz,
					  .carrier = carrier };
	int order = window_order(window, carrier->hz);
	struct tried_peaks tried = { .carrier = carrier };
	struct sideband_score best;

	for (size_t i = 0; i < window->peaks.count && tried.count < PEAKS_TRIED; i++) {
		const struct spectral_peak *peak = &window->peaks.at[i];
		struct line_match match;

		if (peak == carrier || window->origin[i] != ORIGIN_UNKNOWN ||
		    peak->power < FAINTEST * carrier->power)
			continue;
		match = line_model_match(&model, peak);
		/* Anything loud has plain overtones, so they are evidence for no cause. */
		if (match.ratio > 0 && match.order == 0)
			continue;
		tried.peak[tried.count] = peak;
		tried.match[tried.count++] = match;
	}
	best = weigh(&tried, window->teeth ? window->teeth : 1, false);
	for (int spacing = 2;
	     !window->teeth && best.power > carrier->power && spacing <= TEETH_TRIED; spacing++) {
		struct sideband_score score = weigh(&tried, spacing, true);

		if (score.evidence > best.evidence)
			best = score;
	}
	best.speed_error = order > 0 ? series_evidence(&tried, order) : 0;
	for (int rank = 2;
	     tried.count > 1 && rank <= SERIES_TRIED && carrier->hz > rank * LOWEST_SERIES_HZ;
	     rank++)
		best.series = greater(best.series, series_evidence(&tried, rank));
	return best;
}
