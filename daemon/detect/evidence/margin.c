#include "daemon/detect/evidence/margin.h"

#include "rcsa/base/units.h"

/* The first windows are skipped: they hold the entry, or dying chatter. */
#define SETTLING_WINDOWS 8
#define FEWEST_WINDOWS 12 /* With their overlap, these span three window lengths. */
#define AVERAGED_WINDOWS 40
#define WINDOWS_BETWEEN_ESTIMATES 4
/* The average restarts if speed or bin width changes by this share. */
#define AVERAGING_TOLERANCE 0.005
#define HARMONIC_BINS 2.5  /* A harmonic covers this many bins on each side. */
#define LOWEST_HZ 200.0    /* The shop's rumble lies below this. */
#define SKIRT_BINS 3       /* A pure tone has all but gone this far from its peak. */
#define OWN_WIDTH_BINS 3.0 /* A smoothed pure tone is this wide. */
#define LEAST_SHARE 0.01   /* An estimate is at least this, as 0 means unknown. */
#define HUMP_REACH 0.06    /* This share of the frequency is twice a free mode's half-width. */
#define HUMP 6.0           /* A hump has this many times the power of the valleys beside it. */
#define USUAL_DAMPING 0.03 /* The sound does not tell the damping ratio, so this is assumed. */

void margin_forget(struct margin *margin)
{
	margin->windows = 0;
	margin->limit_share = 0;
}

/* Draws a straight line across the bins around `hz`. */
static void bridge(const struct margin *margin, float *power, double hz)
{
	double centre = hz / margin->bin_hz;

	if (centre < HARMONIC_BINS || centre + HARMONIC_BINS + 1 >= (double)margin->bins)
		return;

	size_t low = (size_t)lrint(centre - HARMONIC_BINS + 0.25);
	size_t high = (size_t)lrint(centre + HARMONIC_BINS - 0.25);

	for (size_t bin = low + 1; bin < high; bin++)
		power[bin] = power[low] +
			     (power[high] - power[low]) * (float)(bin - low) / (float)(high - low);
}

static void average_in(struct margin *margin, const struct window *window, const float *spectrum)
{
	size_t averaged = margin->windows - SETTLING_WINDOWS;
	float weight = 1 / (float)(averaged < AVERAGED_WINDOWS ? averaged : AVERAGED_WINDOWS);
	float power[MARGIN_BINS], total = 0;

	for (size_t bin = 0; bin < margin->bins; bin++)
		power[bin] = spectrum[bin];
	for (size_t i = 0; i < window->peaks.count; i++)
		if (window->origin[i] != ORIGIN_UNKNOWN)
			bridge(margin, power, window->peaks.at[i].hz);
	/* Each window is normalised, so that a knock does not dominate the average. */
	for (size_t bin = 0; bin < margin->bins; bin++)
		total += power[bin];
	for (size_t bin = 0; bin < margin->bins; bin++)
		margin->power[bin] += weight * (power[bin] / total - margin->power[bin]);
}

static double mean_power(const struct margin *margin, size_t centre, size_t reach)
{
	double sum = 0;

	for (size_t bin = centre - reach; bin <= centre + reach; bin++)
		sum += margin->power[bin];
	return sum / (double)(2 * reach + 1);
}

/* Returns how many bins on each side belong to a hump. The next is a tooth frequency away. */
static size_t reach_at(const struct margin *margin, size_t bin, double tooth_hz)
{
	return (size_t)clamp(HUMP_REACH * (double)bin, 0, tooth_hz / margin->bin_hz / 2) +
	       (size_t)2 * SKIRT_BINS;
}

/* Returns the bin of the hump with the highest skirts, which a pure tone lacks, or 0. */
static size_t find_hump(const struct margin *margin, double tooth_hz)
{
	size_t best = 0;
	float highest = 0;

	for (size_t bin = (size_t)(LOWEST_HZ / margin->bin_hz); bin + SKIRT_BINS < margin->bins;
	     bin++) {
		const float *at = margin->power + bin;
		float skirt = at[-SKIRT_BINS] < at[SKIRT_BINS] ? at[-SKIRT_BINS] : at[SKIRT_BINS];

		if (skirt <= highest)
			continue;

		size_t room = reach_at(margin, bin, tooth_hz) + (size_t)2 * SKIRT_BINS;

		if (bin > room && bin + room < margin->bins) {
			highest = skirt;
			best = bin;
		}
	}
	return best;
}

static double estimate(const struct margin *margin, double tooth_hz)
{
	size_t centre = find_hump(margin, tooth_hz), reach = reach_at(margin, centre, tooth_hz);
	double valley, peak = 0, area, decay, decay_in_air;

	if (!centre)
		return 0;
	valley = fmin(mean_power(margin, centre - reach, SKIRT_BINS),
		      mean_power(margin, centre + reach, SKIRT_BINS));
	for (size_t bin = centre - SKIRT_BINS; bin <= centre + SKIRT_BINS; bin++)
		peak = fmax(peak, mean_power(margin, bin, 1));
	if (peak < HUMP * valley)
		return 0;
	area = (mean_power(margin, centre, reach) - valley) * (double)(2 * reach + 1);
	decay = 2 * fmax(area / (peak - valley) - OWN_WIDTH_BINS, 0) * margin->bin_hz;
	decay_in_air = USUAL_DAMPING * TWO_PI * (double)centre * margin->bin_hz;
	return fmax(exp(-decay / tooth_hz) / (1 + decay / decay_in_air), LEAST_SHARE);
}

void margin_update(struct margin *margin, const struct window *window, const float *power,
		   size_t bins, int teeth)
{
	if (fabs(margin->spindle_hz / window->spindle_hz - 1) > AVERAGING_TOLERANCE ||
	    fabs(margin->bin_hz / window->peaks.bin_hz - 1) > AVERAGING_TOLERANCE)
		margin_forget(margin);
	if (margin->windows++ == 0) {
		margin->spindle_hz = window->spindle_hz;
		margin->bin_hz = window->peaks.bin_hz;
		margin->bins = MARGIN_BINS;
	}
	if (bins < margin->bins)
		margin->bins = bins;
	if (margin->windows <= SETTLING_WINDOWS)
		return;
	average_in(margin, window, power);

	if (margin->windows >= SETTLING_WINDOWS + FEWEST_WINDOWS &&
	    margin->windows % WINDOWS_BETWEEN_ESTIMATES == 0)
		margin->limit_share = estimate(margin, window->spindle_hz * (teeth ? teeth : 1));
}
