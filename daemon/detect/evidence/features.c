#include "daemon/detect/evidence/features.h"

#include "rcsa/base/units.h"

/* Overtones offer so many frequencies that unrelated peaks often hit one. */
#define OVERTONE_DISCOUNT 0.6
#define SPEECH_HZ 800.0         /* Voices, motors and the mains are loudest below this. */
#define ONE_WINDOW_EVIDENCE 6.0 /* A single window needs about two sidebands. */

static double decibels(double ratio)
{
	return ratio > 0 ? 10 * log10(ratio) : -HUGE_VAL;
}

bool features_of(const struct peak_track *track, enum span span, size_t windows,
		 struct features *features)
{
	const struct observation *latest = track->observation;
	double evidence = 0, overtones = 0, series = 0, variance = 0;
	double weight = 1 / (double)windows, strongest = 0;

	for (const struct observation *each = latest; each < latest + windows; each++) {
		if (each->sidebands.forced)
			return false;
		evidence += weight * each->sidebands.evidence;
		overtones += weight * each->sidebands.overtones;
		series += weight * each->sidebands.series;
		variance += weight * square(each->error_bins);
		strongest = fmax(strongest, each->peak.power);
	}
	if (evidence <= (windows == 1 ? ONE_WINDOW_EVIDENCE : 0))
		return false;
	/*
	 * A long window resolves any steady motor, which is a plain harmonic series or is there out
	 * of the cut too.
	 */
	if (span == SPAN_LONG && (evidence < series || latest->idling))
		return false;

	*features =
		(struct features){ .value = {
					   [FEATURE_SIDEBANDS] = log1p(
						   evidence -
						   OVERTONE_DISCOUNT * fmin(overtones, evidence)),
					   [FEATURE_LEAD] = evidence - series,
					   [FEATURE_TEETH] = latest->spaced_by_teeth,
					   [FEATURE_FREQUENCY] =
						   decibels(latest->peak.hz / SPEECH_HZ),
					   [FEATURE_SIZE] = decibels(latest->size),
					   [FEATURE_HEIGHT] = decibels(latest->peak.snr),
					   [FEATURE_SHARE] = decibels(latest->share),
					   [FEATURE_PURITY] = -decibels(variance),
					   [FEATURE_RISE] = decibels(track->rise),
					   [FEATURE_HARMONIC_GROWTH] =
						   decibels(track->harmonic_growth),
					   [FEATURE_GROWING] =
						   decibels(latest->peak.power /
							    latest[windows - 1].peak.power),
					   [FEATURE_FADING] =
						   decibels(strongest / latest->peak.power),
				   } };
	return true;
}
