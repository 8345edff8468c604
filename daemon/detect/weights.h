/*
 * The classifier's data. The weights are rounded from a logistic fit to simulated cuts alone.
 * Only classifier.c includes this file.
 */
#ifndef DAEMON_DETECT_WEIGHTS_H
#define DAEMON_DETECT_WEIGHTS_H

#include "daemon/detect/evidence/features.h"

#define CLIPPED_PENALTY 0.53   /* Clipping makes sidebands of its own. */
#define NO_TACH_PENALTY 0.25   /* A speed from the sound may have been fitted to the sidebands. */
#define SCORE_PER_DOUBLING 0.8 /* Doubling the sensitivity adds this to every score. */

/* A brief window resolves few sidebands, so it has weights of its own. */
static const struct feature_weight {
	double brief, longer; /* Each unit of the feature adds this to the score. */
	double low, high; /* The feature is clamped to this range, so that none decides alone. */
} feature_weights[FEATURES] = {
	[FEATURE_SIDEBANDS] = { 1.27, 2.11, 0, 3.8 },
	[FEATURE_LEAD] = { 0.35, 0.14, -6, 6 },
	[FEATURE_TEETH] = { 0.72, 0.78, 0, 1 },
	[FEATURE_FREQUENCY] = { 0.30, 0.13, -9, 0 },
	[FEATURE_SIZE] = { 0.079, 0.12, -15, 35 },
	[FEATURE_HEIGHT] = { 0.055, 0.059, 0, 45 },
	[FEATURE_SHARE] = { 0, 0.14, -10, 0 },
	[FEATURE_PURITY] = { 0.104, 0.058, 10, 32 },
	[FEATURE_RISE] = { 0.006, 0.05, 0, 25 },
	[FEATURE_HARMONIC_GROWTH] = { 0.154, 0.081, 0, 10 },
	[FEATURE_GROWING] = { 0.27, 0.29, 0, 10 },
	[FEATURE_FADING] = { -0.1, -0.1, 0, 10 },
};

/* A track is chatter if its score over its latest `windows` reaches any threshold of its span. */
static const struct score_threshold {
	enum span span;
	size_t windows;
	double score;
} score_thresholds[] = {
	{ SPAN_BRIEF, 2, 12.85 },  { SPAN_BRIEF, 3, 12.5 }, { SPAN_BRIEF, OBSERVATIONS, 11.8 },
	{ SPAN_MEDIUM, 1, 13.55 }, { SPAN_MEDIUM, 3, 14 },  { SPAN_MEDIUM, OBSERVATIONS, 13.25 },
	{ SPAN_LONG, 1, 13.9 },    { SPAN_LONG, 3, 10.75 },
};

#endif
