#include "daemon/detect/evidence/features.h"

#include "rcsa/base/units.h"

#define OVERTONE_DISCOUNT 0.6   /* overtones offer so many places that strangers often hit one */
#define CLIPPED_POINTS 0.53     /* clipping makes sidebands of its own */
#define NO_TACH_POINTS 0.25     /* a speed from the sound may have been chosen to suit the family */
#define POINTS_PER_DOUBLING 0.8 /* of the sensitivity */
#define SPEECH_HZ 800.0         /* voices, motors and the mains are loudest below it */
#define EVIDENCE_AT_ONE_SIGHT 6.0 /* a single frame needs two sidebands or so */

enum feature {
	FEATURE_SIDEBANDS,       /* nepers of the mean evidence for its family, plus one */
	FEATURE_LEAD,            /* of that evidence over a plain harmonic series */
	FEATURE_TEETH,           /* 1 if its sidebands are spaced by the known tooth count */
	FEATURE_FREQUENCY,       /* dB of its frequency over SPEECH_HZ */
	FEATURE_SIZE,            /* dB of the family over all the harmonics together */
	FEATURE_HEIGHT,          /* dB of the line over the noise beside it */
	FEATURE_SHARE,           /* dB of the family in all that is off the harmonics */
	FEATURE_PURITY,          /* dB of a bin over the doubt in its frequency */
	FEATURE_RISE,            /* dB by which it has grown since it was first heard */
	FEATURE_HARMONIC_GROWTH, /* dB by which the harmonics grew with it */
	FEATURE_GROWING,         /* dB by which it grew in these very frames */
	FEATURE_FADING, /* dB by which it was stronger earlier, as after an entry or a knock */
	FEATURES
};

/* Points for each unit of a clue. A brief window parts few sidebands, so it trusts them less. */
static const struct weight {
	double brief, longer;
	double low, high; /* the clue is kept between them */
} weights[FEATURES] = {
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

/* The points that convict a suspect on its latest few frames. */
static const struct rule {
	enum span span;
	size_t windows;
	double points;
} rules[] = {
	{ SPAN_BRIEF, 2, 12.85 },  { SPAN_BRIEF, 3, 12.5 }, { SPAN_BRIEF, OBSERVATIONS, 11.8 },
	{ SPAN_MEDIUM, 1, 13.55 }, { SPAN_MEDIUM, 3, 14 },  { SPAN_MEDIUM, OBSERVATIONS, 13.25 },
	{ SPAN_LONG, 1, 13.9 },    { SPAN_LONG, 3, 10.75 },
};

static double decibels(double ratio)
{
	return ratio > 0 ? 10 * log10(ratio) : -HUGE_VAL;
}

static double points_against(const struct peak_track *track, const struct rule *rule)
{
	const struct observation *latest = track->observation;
	double evidence = 0, overtones = 0, series = 0, doubt = 0, points = 0;
	double weight = 1 / (double)rule->windows, strongest = 0;

	for (const struct observation *each = latest; each < latest + rule->windows; each++) {
		if (each->sidebands.forced)
			return -HUGE_VAL;
		evidence += weight * each->sidebands.evidence;
		overtones += weight * each->sidebands.overtones;
		series += weight * each->sidebands.series;
		doubt += weight * square(each->error_bins);
		strongest = fmax(strongest, each->peak.power);
	}
	if (evidence <= (rule->windows == 1 ? EVIDENCE_AT_ONE_SIGHT : 0))
		return -HUGE_VAL;
	/* A long window hears any steady motor well: a plain series, or there with no cut. */
	if (rule->span == SPAN_LONG && (evidence < series || latest->idling))
		return -HUGE_VAL;

	const double feature[FEATURES] = {
		[FEATURE_SIDEBANDS] =
			log1p(evidence - OVERTONE_DISCOUNT * fmin(overtones, evidence)),
		[FEATURE_LEAD] = evidence - series,
		[FEATURE_TEETH] = latest->spaced_by_teeth,
		[FEATURE_FREQUENCY] = decibels(latest->peak.hz / SPEECH_HZ),
		[FEATURE_SIZE] = decibels(latest->size),
		[FEATURE_HEIGHT] = decibels(latest->peak.snr),
		[FEATURE_SHARE] = decibels(latest->share),
		[FEATURE_PURITY] = -decibels(doubt),
		[FEATURE_RISE] = decibels(track->rise),
		[FEATURE_HARMONIC_GROWTH] = decibels(track->harmonic_growth),
		[FEATURE_GROWING] =
			decibels(latest->peak.power / latest[rule->windows - 1].peak.power),
		[FEATURE_FADING] = decibels(strongest / latest->peak.power),
	};

	for (size_t i = 0; i < FEATURES; i++)
		points += (rule->span == SPAN_BRIEF ? weights[i].brief : weights[i].longer) *
			  clamp(feature[i], weights[i].low, weights[i].high);
	return points;
}

bool classify_track(const struct peak_track *track, const struct window *window, double sensitivity)
{
	double leeway = POINTS_PER_DOUBLING * log2(sensitivity) -
			(window->clipped ? CLIPPED_POINTS : 0) -
			(window->exact ? 0 : NO_TACH_POINTS);

	if (!window->settled)
		return false;
	for (const struct rule *rule = rules; rule < rules + ARRAY_SIZE(rules); rule++)
		if (rule->span == window->span && rule->windows <= track->count &&
		    points_against(track, rule) + leeway >= rule->points)
			return true;
	return false;
}
