#include "daemon/detect/evidence/tracks.h"

#include <string.h>

#define LOWEST_HZ 80.0   /* A microphone picks up little of a structure below this. */
#define LEAST_SNR 50.0   /* A weaker peak's sidebands would be lost in the noise. */
#define LEAST_SIZE 0.005 /* A peak needs this share of the harmonics' power. */
#define SOME_EVIDENCE 3.0
#define ARRIVAL 10.0 /* A peak whose power grows by this factor is new. */

/* A peak continues a track if it moves by no more than the sum of these between windows. */
#define SAME_LINE_BINS 0.6
#define SAME_LINE_SHARE 0.004

static struct observation observe(const struct window *window, size_t index, double harmonic_power,
				  const struct in_cut *in_cut)
{
	const struct spectral_peak *peak = &window->peaks.at[index];
	struct sideband_score sidebands = sideband_score_of(window, index, in_cut->cutting);

	return (struct observation){
		.peak = *peak,
		.sidebands = sidebands,
		.error_bins = peak->error_hz / window->peaks.bin_hz,
		.size = sidebands.power / fmax(harmonic_power, peak->power / peak->snr),
		.share = sidebands.power /
			 fmax(window->peaks.power - harmonic_power, sidebands.power),
		.idling = !in_cut->cutting && in_cut->idle.spindle_hz > 0,
		.spaced_by_teeth = in_cut->teeth > 1 && sidebands.spacing == in_cut->teeth,
	};
}

/* Gives `track` the history of whichever earlier track was at its frequency. */
static void continue_track(struct peak_track *track, const struct track_set *earlier, double bin_hz)
{
	double hz = track->observation[0].peak.hz;

	track->count = 1;
	track->rise = track->harmonic_growth = 1;
	for (size_t i = 0; i < PEAK_TRACKS; i++) {
		const struct peak_track *known = &earlier->track[i];
		size_t kept = known->count < OBSERVATIONS ? known->count : OBSERVATIONS - 1;

		if (kept && fabs(known->observation[0].peak.hz - hz) <
				    SAME_LINE_BINS * bin_hz + SAME_LINE_SHARE * hz) {
			memcpy(track->observation + 1, known->observation,
			       kept * sizeof(struct observation));
			track->count += kept;
			track->rise = known->rise;
			track->harmonic_growth = known->harmonic_growth;
			return;
		}
	}
}

/* Chatter starts when this cut gets heavier; a neighbouring machine's starts at any time. */
static void note_arrival(struct peak_track *track, const struct past *before, double harmonic_power)
{
	const struct spectral_peak *peak = &track->observation[0].peak;
	double noise = peak->power / peak->snr, was = 0;

	for (size_t i = 0; i < before->peaks.count && was == 0; i++)
		if (fabs(before->peaks.at[i].hz - peak->hz) <
		    before->peaks.bin_hz + SAME_LINE_SHARE * peak->hz)
			was = before->peaks.at[i].power;
	was = fmax(was, noise);
	track->rise = fmax(track->rise, peak->power / was);
	if (peak->power > ARRIVAL * was && before->orders.spindle_hz > 0)
		track->harmonic_growth = fmax(track->harmonic_growth,
					      harmonic_power / fmax(before->orders.total, noise));
}

void track_set_update(struct track_set *tracks, const struct window *window,
		      const struct in_cut *in_cut)
{
	const struct past *before = in_cut_before(in_cut);
	const struct track_set earlier = *tracks;
	double harmonic = window_power(window, ORIGIN_SPINDLE);
	size_t count = 0;

	for (size_t i = 0; window->spindle_hz > 0 && i < window->peaks.count && count < PEAK_TRACKS;
	     i++) {
		const struct spectral_peak *peak = &window->peaks.at[i];
		struct peak_track *track = &tracks->track[count];

		if (window->origin[i] != ORIGIN_UNKNOWN || peak->hz < LOWEST_HZ ||
		    peak->snr < LEAST_SNR || peak->power < LEAST_SIZE * harmonic)
			continue;
		count++;
		track->observation[0] = observe(window, i, harmonic, in_cut);
		/*
		 * If the strongest peak is a misplaced spindle harmonic, the weaker ones' sidebands
		 * are too.
		 */
		track->observation[0].sidebands.forced |=
			tracks->track[0].observation[0].sidebands.forced;
		continue_track(track, &earlier, window->peaks.bin_hz);
		if (before)
			note_arrival(track, before, harmonic);
	}
	for (; count < PEAK_TRACKS; count++)
		tracks->track[count].count = 0;
}

bool track_set_is_suspicious(const struct track_set *tracks)
{
	const struct peak_track *first = tracks->track;

	for (size_t i = 0; i < first->count; i++)
		if (first->observation[i].sidebands.evidence > SOME_EVIDENCE &&
		    first->observation[i].size > 1)
			return true;
	return false;
}
