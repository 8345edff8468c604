#include "daemon/detect/evidence/tracks.h"

#include "rcsa/base/units.h"

/* A line is the same one if it moves by no more than the sum of these between two windows. */
#define SAME_LINE_BINS 0.6
#define SAME_LINE_SHARE 0.02

#define MISSED_WINDOWS_MAX 5
#define QUICK_WINDOWS 4.0F /* A quick mean spans about one window's length. */
#define SLOW_WINDOWS 14.0F
#define AGE_MAX 24         /* An older track is taken as no surer. */
#define HELD_DECAY_DB 0.3F /* The greatest level so far sinks by this much in each window. */

static const struct running_mean {
	enum feature feature;
	float windows;
} running_means[RUNNING_MEANS] = {
	{ FEATURE_EVIDENCE, QUICK_WINDOWS },
	{ FEATURE_EVIDENCE, SLOW_WINDOWS },
	{ FEATURE_SIDEBANDS, SLOW_WINDOWS },
	{ FEATURE_MIRRORS, SLOW_WINDOWS },
	{ FEATURE_OVERTONES, SLOW_WINDOWS },
	{ FEATURE_RUNOUT, SLOW_WINDOWS },
	{ FEATURE_SERIES, SLOW_WINDOWS },
	{ FEATURE_SPEED_ERROR, SLOW_WINDOWS },
	{ FEATURE_UNRELATED_POWER, SLOW_WINDOWS },
	{ FEATURE_SIZE, SLOW_WINDOWS },
	{ FEATURE_SNR, SLOW_WINDOWS },
	{ FEATURE_DOUBT, QUICK_WINDOWS },
	{ FEATURE_IS_HARMONIC, SLOW_WINDOWS },
	{ FEATURE_WEAKER_SIDEBAND_SNR, SLOW_WINDOWS },
	{ FEATURE_STRONGER_SIDEBAND_SNR, SLOW_WINDOWS },
	{ FEATURE_MIRROR_SNR, SLOW_WINDOWS },
	{ FEATURE_MODULATION, SLOW_WINDOWS },
	{ FEATURE_SECOND_OVERTONE_SNR, SLOW_WINDOWS },
	{ FEATURE_SECOND_OVERTONE, SLOW_WINDOWS },
	{ FEATURE_SECOND_STANDS_OUT, SLOW_WINDOWS },
	{ FEATURE_THIRD_STANDS_OUT, SLOW_WINDOWS },
	{ FEATURE_OFF_HARMONIC_SIGMAS, SLOW_WINDOWS },
	{ FEATURE_WITHOUT_TEETH, SLOW_WINDOWS },
};

/* Returns the nearest live track within reach, or else empties the stalest and returns that. */
static struct peak_track *find_track(struct track_set *tracks, double hz, double bin_hz)
{
	struct peak_track *nearest = NULL, *stalest = tracks->track;
	double reach_hz = SAME_LINE_BINS * bin_hz + SAME_LINE_SHARE * hz;

	for (struct peak_track *each = tracks->track; each < tracks->track + PEAK_TRACKS; each++) {
		size_t missed = tracks->windows - each->seen;

		if (each->seen < stalest->seen)
			stalest = each;
		if (each->count && missed > 0 && missed <= MISSED_WINDOWS_MAX &&
		    fabs(each->hz - hz) < reach_hz) {
			reach_hz = fabs(each->hz - hz);
			nearest = each;
		}
	}
	if (nearest)
		return nearest;
	*stalest = (struct peak_track){ .seen = tracks->windows - 1 };
	return stalest;
}

/* A young track's mean is the plain mean of all that it has seen. */
static float weight_of_latest(const struct peak_track *track, float windows)
{
	return 1 / (float)lesser((double)track->count, windows);
}

static void add_to_scatter(struct scatter *scatter, double value, float weight)
{
	float miss = (float)value - scatter->mean;

	scatter->mean += weight * miss;
	scatter->variance = (1 - weight) * (scatter->variance + weight * miss * miss);
}

static void extend(struct peak_track *track, const struct window *window,
		   const struct spectral_peak *peak, size_t missed)
{
	float level = decibels(peak->power, -300, 300), weight;
	double order = peak->hz / window->spindle_hz;

	if (track->count == 0) {
		track->first_hz = peak->hz;
		track->first_order = order;
		track->held_level = level;
	}
	track->level[track->count++ % TRACK_LEVELS] = level;
	track->hz = peak->hz;
	track->held_level = (float)greater(track->held_level - HELD_DECAY_DB, level);
	for (size_t i = 0; i < missed; i++)
		track->presence -= track->presence / SLOW_WINDOWS;
	track->presence += (1 - track->presence) / SLOW_WINDOWS;

	weight = weight_of_latest(track, SLOW_WINDOWS);
	add_to_scatter(&track->level_scatter, level, weight);
	add_to_scatter(&track->frequency_scatter, peak->hz / track->first_hz - 1, weight);
	add_to_scatter(&track->order_scatter, order / track->first_order - 1, weight);
}

static float growth(const struct peak_track *track, size_t hops)
{
	size_t earlier = track->count > hops ? track->count - 1 - hops : 0;

	return (float)clamp(track->level[(track->count - 1) % TRACK_LEVELS] -
				    track->level[earlier % TRACK_LEVELS],
			    -20, 25);
}

void track_features(struct track_set *tracks, const struct window *window,
		    const struct spectral_peak *peak, float feature[FEATURES])
{
	struct peak_track *track = find_track(tracks, peak->hz, window->peaks.bin_hz);

	extend(track, window, peak, tracks->windows - track->seen - 1);
	track->seen = tracks->windows;

	feature[FEATURE_AGE] = octaves(lesser((double)track->count, AGE_MAX));
	feature[FEATURE_PRESENCE] = track->presence;
	feature[FEATURE_GROWTH_IN_ONE_HOP] = growth(track, 1);
	feature[FEATURE_GROWTH_IN_THREE_HOPS] = growth(track, 3);
	feature[FEATURE_GROWTH_IN_SEVEN_HOPS] = growth(track, TRACK_LEVELS - 1);
	feature[FEATURE_FADING] = (float)lesser(
		track->held_level - track->level[(track->count - 1) % TRACK_LEVELS], 25);
	feature[FEATURE_LEVEL_SCATTER] = decibels(track->level_scatter.variance, -12, 20);
	feature[FEATURE_FREQUENCY_SCATTER_BINS] = decibels(
		track->frequency_scatter.variance * square(peak->hz / window->peaks.bin_hz), -35,
		15);
	feature[FEATURE_FREQUENCY_SCATTER] = decibels(track->frequency_scatter.variance, -80, -30);
	feature[FEATURE_ORDER_SCATTER] = decibels(track->order_scatter.variance, -80, -30);
	for (size_t i = 0; i < RUNNING_MEANS; i++) {
		const struct running_mean *running = &running_means[i];

		track->mean[i] += weight_of_latest(track, running->windows) *
				  (feature[running->feature] + SILENT_POWER - track->mean[i]);
		feature[FEATURE_FIRST_MEAN + i] = track->mean[i];
	}
}
