#include "daemon/detect/signal/harmonic_series.h"

#include "rcsa/base/units.h"

/* The speed varies by this share within a window, which blurs high harmonics. */
#define WOBBLE 2e-4
#define SHARE 0.2 /* A series that is there at all has about this share of the peaks. */

/* A peak has half a vote at this signal-to-noise ratio, or at this rank. */
#define HALF_VOTE_SNR 15.0
#define HALF_VOTE_RANK 24.0

#define CLOSEST_BINS 3.0   /* Lines that are closer together are not resolved. */
#define PROPOSERS 7        /* This many of the strongest peaks propose fundamentals. */
#define LOW_ORDERS 4       /* Each is tried as these first harmonics, and by its distances. */
#define PROPOSED_ORDERS 12 /* In a narrow range, each is tried as at most this many harmonics. */
#define SCREENING_PEAKS 16 /* Proposals are compared on this many peaks. */

#define FRACTION_MAX 12       /* Runout is looked for with up to this many teeth. */
#define FRACTION_EVIDENCE 5.0 /* The best of a dozen wrong fractions seldom reaches this. */
#define FRACTION_LINES 3

static double vote(const struct spectral_peaks *peaks, size_t index)
{
	double snr = peaks->at[index].snr;

	return HALF_VOTE_RANK * snr / ((snr + HALF_VOTE_SNR) * (HALF_VOTE_RANK + (double)index));
}

static double variance_of(const struct spectral_peak *peak)
{
	return square(peak->error_hz) + square(WOBBLE * peak->hz);
}

/* Returns the density, in 1/Hz, of a line `distance_hz` from a comb's origin being on it. */
static double comb_density(double distance_hz, double variance, double hz)
{
	double order = nearest_whole(distance_hz / hz);

	return order == 0 ? 0 : miss_density(distance_hz - order * hz, variance);
}

static double gain_of(double density, double spacing_hz)
{
	return density > 0 ? nepers(1 - SHARE + SHARE * density * spacing_hz) : log(1 - SHARE);
}

/* `refined_hz` gets the weighted least-squares fundamental, if any peak fits. */
static struct harmonic_series weigh(const struct spectral_peaks *peaks, size_t count, double hz,
				    uint64_t ignored, double *refined_hz)
{
	struct harmonic_series series = { .hz = hz };
	double weight = 0, sum = 0;

	for (size_t i = 0; i < count; i++) {
		const struct spectral_peak *peak = &peaks->at[i];
		double variance = variance_of(peak), density, order;

		if (ignored >> i & 1)
			continue;
		density = comb_density(peak->hz, variance, hz);
		series.evidence += vote(peaks, i) * gain_of(density, hz);
		if (density * hz <= 1)
			continue;
		order = nearest_whole(peak->hz / hz);
		variance += square(peak->hz - order * hz) / 3;
		weight += square(order) / variance;
		sum += order * peak->hz / variance;
		series.members |= UINT64_C(1) << i;
		series.lines++;
	}
	series.error_hz = weight > 0 ? 1 / sqrt(weight) : hz;
	if (refined_hz && weight > 0)
		*refined_hz = sum / weight;
	return series;
}

struct harmonic_series series_at(const struct spectral_peaks *peaks, double hz, uint64_t ignored)
{
	return weigh(peaks, series_peak_count(peaks), hz, ignored, NULL);
}

struct harmonic_series series_near(const struct spectral_peaks *peaks, double hz)
{
	for (int pass = 0; pass < 2; pass++)
		weigh(peaks, series_peak_count(peaks), hz, 0, &hz);
	return series_at(peaks, hz, 0);
}

static void propose(const struct spectral_peaks *peaks, double hz, struct harmonic_series *best)
{
	size_t count = peaks->count < SCREENING_PEAKS ? peaks->count : SCREENING_PEAKS;
	struct harmonic_series series;

	if (hz < CLOSEST_BINS * peaks->bin_hz || fabs(hz - best->hz) < WOBBLE * hz)
		return;
	series = weigh(peaks, count, hz, 0, NULL);
	if (series.evidence > best->evidence)
		*best = series;
}

struct harmonic_series series_between(const struct spectral_peaks *peaks, double low_hz,
				      double high_hz)
{
	struct harmonic_series best = { 0 };

	for (size_t i = 0; i < peaks->count && i < SCREENING_PEAKS; i++) {
		double hz = peaks->at[i].hz;
		int first = (int)(hz / high_hz) + 1, last = (int)(hz / low_hz);

		for (int order = first; order <= last && order < first + PROPOSED_ORDERS; order++)
			propose(peaks, hz / order, &best);
	}
	return best.hz > 0 ? series_near(peaks, best.hz) : best;
}

struct harmonic_series series_search(const struct spectral_peaks *peaks)
{
	struct harmonic_series best = { 0 };

	for (size_t i = 0; i < peaks->count && i < PROPOSERS; i++) {
		double hz = peaks->at[i].hz;

		for (int order = 1; order <= LOW_ORDERS; order++)
			propose(peaks, hz / order, &best);
		for (size_t j = 0; j < i; j++) {
			double other_hz = peaks->at[j].hz;
			double order = nearest_whole(other_hz / fabs(hz - other_hz));

			if (order > LOW_ORDERS)
				propose(peaks, other_hz / order, &best);
		}
	}
	return best.hz > 0 ? series_near(peaks, best.hz) : best;
}

struct harmonic_series series_subdivide(const struct spectral_peaks *peaks,
					const struct harmonic_series *series)
{
	struct harmonic_series best = { .evidence = FRACTION_EVIDENCE };

	for (int n = 2; n <= FRACTION_MAX && series->hz >= n * CLOSEST_BINS * peaks->bin_hz; n++) {
		struct harmonic_series between = series_at(peaks, series->hz / n, series->members);

		if (between.lines >= FRACTION_LINES && between.evidence > best.evidence)
			best = between;
	}
	return best.hz > 0 ? series_near(peaks, best.hz) : *series;
}

static double explain(const struct spectral_peaks *peaks, double hz, double spacing_hz)
{
	const struct spectral_peak *carrier = NULL;
	double evidence = 0;

	for (size_t i = 0; i < series_peak_count(peaks); i++) {
		const struct spectral_peak *peak = &peaks->at[i];
		double density = comb_density(peak->hz, variance_of(peak), hz);

		if (carrier) {
			double variance = variance_of(peak) + square(carrier->error_hz);
			double sideband = comb_density(peak->hz - carrier->hz, variance, hz);
			double mirrored = comb_density(peak->hz + carrier->hz, variance, hz);

			density = greater(density, greater(sideband, mirrored));
		} else if (density * hz <= 1) {
			carrier = peak;
		}
		evidence += vote(peaks, i) * gain_of(density, spacing_hz);
	}
	return evidence;
}

double series_advantage(const struct spectral_peaks *peaks, double hz, double other_hz)
{
	double spacing_hz = lesser(hz, other_hz);

	return explain(peaks, hz, spacing_hz) - explain(peaks, other_hz, spacing_hz);
}
