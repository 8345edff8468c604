/* The features that compare a candidate with earlier spectra. All are 0 while there are none. */
#include "daemon/detect/evidence/features.h"

#include "rcsa/base/units.h"

#define ARRIVAL 10.0     /* A line whose power has grown by this factor is a new one. */
#define SLIP_REACH 0.012 /* A drive's sideband moves by up to this share under load. */
#define LEAST_SNR 8.0F   /* An earlier bin must be this far over the noise to have held a line. */
#define SAME_CUT_RISE 150.0 /* Harmonics that have grown by more than this were not of a cut. */
#define STEADY_SPEED 0.015  /* Beyond this share, another harmonic may have come into resonance. */
#define UNHEARD 3e-3 /* A harmonic with this share of the teeth's power may have been missed. */
#define ARRIVAL_SECONDS_MAX 1.5

/* How a candidate and the harmonics, apart from itself, have grown since one snapshot. */
struct rise {
	double line, harmonics;
	double snr; /* The line's bin was this far over the noise then. */
};

/* A hump is compared by its bands, since no one bin holds it. */
static struct rise rise_since(const struct scene *scene, const struct candidate *candidate,
			      const struct comparison *earlier, double band_rise)
{
	const struct spectral_peak *peak = &candidate->peak;
	struct power_spectrum spectrum = spectrum_of(&earlier->then->spectrum);
	double now = scene->recollection.harmonic_power, then = earlier->harmonic_power, power;

	if (candidate->kind == CANDIDATE_HUMP)
		return (struct rise){ band_rise, now / then,
				      bands_contrast(&earlier->then->bands, peak->hz) };
	power = comparison_power(earlier, peak->hz, peak->error_hz);
	if (candidate->kind == CANDIDATE_HARMONIC && peak->power < now && power < then) {
		now -= peak->power;
		then -= power;
	}
	return (struct rise){ peak->power / power, now / then,
			      power / spectrum_floor(&spectrum, peak->hz) };
}

static double band_rise_since(const struct scene *scene, const struct comparison *earlier,
			      double hz)
{
	return bands_at(&scene->latest->bands, hz) / bands_at(&earlier->then->bands, hz);
}

/* Returns one rise over another. What has faded counts as merely steady. */
static double outgrown_by(double rise, double other_rise)
{
	return rise / greater(other_rise, 1);
}

static double sideband_rise(const struct scene *scene, const struct comparison *earlier, double hz,
			    double reach_hz)
{
	return spectrum_highest(&scene->window->spectrum, fabs(hz), reach_hz) /
	       comparison_power(earlier, fabs(hz), 0);
}

static void describe_arrival(const struct scene *scene, const struct candidate *candidate,
			     const struct comparison *before, double tooth_hz, float *feature)
{
	const struct window *window = scene->window;
	const struct snapshot *then = before->then;
	double hz = candidate->peak.hz, bin_hz = window->peaks.bin_hz;
	double then_lobe = then->teeth ? hz / (then->teeth * window->spindle_hz) : 0;
	int old_order = then->orders.strongest;

	feature[FEATURE_ARRIVED] = 1;
	feature[FEATURE_ARRIVAL_SECONDS] =
		(float)lesser(window->time_s - then->time_s, ARRIVAL_SECONDS_MAX);
	if (old_order)
		feature[FEATURE_ARRIVAL_OLD_HARMONIC_RISE] =
			decibels(spectrum_highest(&window->spectrum, old_order * window->spindle_hz,
						  bin_hz / 2) /
					 then->orders.power[old_order],
				 -20, 30);
	feature[FEATURE_ARRIVAL_IN_CUT] = decibels(
		before->harmonic_power / scene->recollection.quietest->harmonic_power, 0, 35);
	feature[FEATURE_ARRIVAL_HARMONIC_SHARE] =
		(float)lesser(then->orders.total / then->power, 1);
	feature[FEATURE_ARRIVAL_FLOOR_RISE] =
		decibels(lesser(band_rise_since(scene, before, 0.7 * hz),
				band_rise_since(scene, before, 1.3 * hz)),
			 -20, 30);
	feature[FEATURE_ARRIVAL_SIDEBAND_RISE] =
		decibels(greater(sideband_rise(scene, before, hz + tooth_hz, bin_hz / 2),
				 sideband_rise(scene, before, hz - tooth_hz, bin_hz / 2)),
			 -10, 40);
	feature[FEATURE_ARRIVAL_HALF_TOOTH] = (float)fabs(then_lobe - nearest_whole(then_lobe));
	feature[FEATURE_ARRIVAL_SPEED_GAP] =
		decibels(1 + 200 * fabs(before->speed_ratio - 1), 0, 20);
}

/*
 * Runout gives harmonics between those of the teeth too, but in proportion to them. So the sign of
 * chatter on a harmonic is that those between have outgrown the teeth's, within one cut.
 */
static void describe_subharmonics(const struct scene *scene, int order, float *feature)
{
	const struct recollection *past = &scene->recollection;

	for (const struct comparison *each = past->at; each < past->at + past->count; each++) {
		const struct order_spectrum *then = &each->then->orders;
		int teeth = each->then->teeth ? each->then->teeth : 2;
		double teeth_then, teeth_now, rise;
		float outgrowth;

		if (then->spindle_hz == 0 || fabs(each->speed_ratio - 1) > STEADY_SPEED ||
		    order % teeth == 0)
			continue;
		teeth_then = order_spectrum_tooth_power(then, teeth) + SILENT_POWER;
		teeth_now = order_spectrum_tooth_power(&scene->orders, teeth);
		rise = teeth_now / teeth_then;
		outgrowth =
			decibels(greater(scene->orders.total - teeth_now, 0) /
					 greater(then->total - teeth_then, UNHEARD * teeth_then) /
					 greater(rise, 1),
				 0, 40);
		if (rise > SAME_CUT_RISE || outgrowth <= feature[FEATURE_SUBHARMONIC_OUTGROWTH])
			continue;
		feature[FEATURE_SUBHARMONIC_OUTGROWTH] = outgrowth;
		feature[FEATURE_TOOTH_RISE] = decibels(rise, -10, 30);
		feature[FEATURE_TOOTH_SHARE_THEN] =
			(float)lesser(teeth_then / each->then->power, 1);
	}
}

void memory_features(const struct scene *scene, const struct candidate *candidate,
		     const struct sideband_score *score, float feature[FEATURES])
{
	const struct recollection *past = &scene->recollection;
	const struct spectral_peak *peak = &candidate->peak;
	double most = 1, least = 1, outgrown = 1, near_outgrown = 1, band_outgrown = 1,
	       outgrowth = 1;

	for (const struct comparison *each = past->at; each < past->at + past->count; each++) {
		double band_rise = band_rise_since(scene, each, peak->hz);
		struct rise rise = rise_since(scene, candidate, each, band_rise);

		if (each == past->at) {
			feature[FEATURE_RECENT_RISE] = decibels(rise.line, -15, 40);
			feature[FEATURE_RECENT_HARMONIC_RISE] = decibels(rise.harmonics, -20, 35);
			feature[FEATURE_RECENT_BAND_RISE] = decibels(band_rise, -15, 40);
		}
		if (each == past->quietest) {
			feature[FEATURE_RISE_OVER_QUIETEST] = decibels(rise.line, -10, 50);
			feature[FEATURE_SNR_IN_QUIETEST] = decibels(rise.snr, 0, 35);
		}
		if (rise.line > ARRIVAL && most <= ARRIVAL) {
			feature[FEATURE_ARRIVAL_HARMONIC_RISE] = decibels(rise.harmonics, -20, 35);
			describe_arrival(scene, candidate, each, scene_tooth_hz(scene, score),
					 feature);
		}
		most = greater(most, rise.line);
		if (rise.harmonics < SAME_CUT_RISE)
			outgrowth = greater(outgrowth, outgrown_by(rise.line, rise.harmonics));
		least = lesser(least, rise.line);
		if (rise.snr > LEAST_SNR)
			outgrown = greater(outgrown, outgrown_by(rise.harmonics, rise.line));
		if (rise.harmonics > near_outgrown)
			near_outgrown = greater(
				near_outgrown,
				outgrown_by(rise.harmonics,
					    peak->power / comparison_power(each, peak->hz,
									   SLIP_REACH * peak->hz)));
		band_outgrown = greater(band_outgrown, outgrown_by(rise.harmonics, band_rise));
	}
	if (candidate->kind == CANDIDATE_HARMONIC)
		describe_subharmonics(scene, window_order(scene->window, peak->hz), feature);
	feature[FEATURE_OUTGROWTH] = decibels(outgrowth, 0, 45);
	feature[FEATURE_GREATEST_RISE] = decibels(most, 0, 50);
	feature[FEATURE_GREATEST_FALL] = -decibels(least, -25, 0);
	feature[FEATURE_WITHOUT_TEETH] = decibels(outgrown, 0, 30);
	feature[FEATURE_NEAR_WITHOUT_TEETH] = decibels(near_outgrown, 0, 30);
	feature[FEATURE_BAND_WITHOUT_TEETH] = decibels(band_outgrown, 0, 30);
}
