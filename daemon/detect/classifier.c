#include "daemon/detect/classifier.h"

#include "daemon/detect/evidence/features.h"
#include "daemon/detect/weights.h"
#include "rcsa/base/units.h"

static double score_of(const struct features *features, enum span span)
{
	double score = 0;

	for (size_t i = 0; i < FEATURES; i++) {
		const struct feature_weight *weight = &feature_weights[i];

		score += (span == SPAN_BRIEF ? weight->brief : weight->longer) *
			 clamp(features->value[i], weight->low, weight->high);
	}
	return score;
}

static bool is_chatter(const struct peak_track *track, enum span span, double bias)
{
	for (size_t i = 0; i < ARRAY_SIZE(score_thresholds); i++) {
		const struct score_threshold *threshold = &score_thresholds[i];
		struct features features;

		if (threshold->span == span && threshold->windows <= track->count &&
		    features_of(track, span, threshold->windows, &features) &&
		    score_of(&features, span) + bias >= threshold->score)
			return true;
	}
	return false;
}

const struct spectral_peak *classify_tracks(const struct track_set *tracks,
					    const struct window *window, double sensitivity)
{
	double bias = SCORE_PER_DOUBLING * log2(sensitivity) -
		      (window->clipped ? CLIPPED_PENALTY : 0) -
		      (window->exact ? 0 : NO_TACH_PENALTY);

	if (!window->settled)
		return NULL;
	for (size_t i = 0; i < PEAK_TRACKS; i++) {
		const struct peak_track *track = &tracks->track[i];

		if (is_chatter(track, window->span, bias))
			return &window->peaks.at[track->observation[0].sidebands.source];
	}
	return NULL;
}
