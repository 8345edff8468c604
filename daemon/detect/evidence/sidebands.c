#include "daemon/detect/evidence/sidebands.h"

#include "rcsa/base/units.h"

#define CANDIDATES 12       /* This many of the strongest other peaks are examined. */
#define SPACING_MAX 8       /* Spacings up to this are tried when no tooth count is stated. */
#define COST_OF_SPACING 0.7 /* Each tooth past four costs this, as such tools are rarer. */
#define FAINTEST 1e-5       /* The microphone's distortion lies below this share of the carrier. */
/* A peak with this share of the carrier's power is a peer, and must be explained. */
#define PEER 0.1

/* These are the prior shares of each kind of peak when there is chatter. */
#define SHARE_SIDEBAND 0.3
#define SHARE_OVERTONE 0.06      /* The multiples -1, 2, -2, 3 and -3 each have this share. */
#define SHARE_LOUD_OVERTONE 0.02 /* A peer has less, as overtones are seldom so loud. */
#define SHARE_RUNOUT 0.3         /* This share is spaced by the spindle, not the teeth. */
#define SHARE_UNRELATED 0.7
#define SHARE_UNRELATED_PEER 0.3

/* These scale a sideband's likelihood far from the carrier, and within CROWD_TEETH of it. */
#define FAR_CROWDING 0.4
#define NEAR_CROWDING 2.5
#define CROWD_TEETH 2.5

#define LOWEST_SOURCE 0.45 /* The carrier may be at twice the tool's frequency, but no higher. */
#define OVERTONES_OF_CHATTER 2.5 /* Mere modulation cannot give this much evidence. */
#define PARTS_MAX 6           /* Chatter hardly locks to finer fractions of the tooth frequency. */
#define LOWEST_SERIES_HZ 45.0 /* The mains and a deep voice lie above this. */

/*
 * Sidebands are vetoed if the harmonics of another speed earn this share of their evidence. Less is
 * enough if the relative error in speed is under NEARLY, or with a tach under ENTRY_SAG.
 */
#define SPEED_ERROR_SHARE 0.7
#define SMALL_SPEED_ERROR_SHARE 0.35
#define NEARLY 0.002
#define ENTRY_SPEED_ERROR_SHARE 0.5
#define ENTRY_SAG 0.005

#define SERIES_TRIED 40
#define SHARE_SERIES 0.5

struct sideband_candidate {
	const struct spectral_peak *peak;
	double against; /* This is the evidence if nothing explains the peak. */
	/* The peak is at this multiple of the carrier, plus `order` times the speed. */
	int multiple;
	int order;
	double ratio; /* This is that match's likelihood ratio, at the spindle's spacing. */
};

static struct sideband_candidate match_sideband(const struct window *window,
						const struct spectral_peak *carrier,
						const struct spectral_peak *peak)
{
	static const int multiples[] = { 1, -1, 2, -2, 3, -3 };
	bool peer = peak->power > PEER * carrier->power;
	struct sideband_candidate candidate = {
		.peak = peak,
		.against = peer ? log(SHARE_UNRELATED_PEER) : log(SHARE_UNRELATED),
	};

	for (size_t i = 0; i < ARRAY_SIZE(multiples); i++) {
		double rest = peak->hz - multiples[i] * carrier->hz;
		int order = window_order(window, rest);
		double variance = square(peak->error_hz) +
				  square(multiples[i] * carrier->error_hz) +
				  square(order * window->spindle_error_hz);
		double density = miss_density(rest - order * window->spindle_hz, variance);

		if (density == 0 || (order == 0 && multiples[i] == 1))
			continue;

		double ratio = density * window->spindle_hz *
			       (i == 0 ? SHARE_SIDEBAND
				: peer ? SHARE_LOUD_OVERTONE
				       : SHARE_OVERTONE);

		/* Anything loud has plain overtones, so they count neither for nor against. */
		if (order == 0)
			return (struct sideband_candidate){ .peak = peak,
							    .multiple = multiples[i] };
		if (ratio > candidate.ratio) {
			candidate.multiple = multiples[i];
			candidate.order = order;
			candidate.ratio = ratio;
		}
	}
	return candidate;
}

/* Sidebands are likeliest near the carrier. */
static double crowding(const struct sideband_candidate *candidate,
		       const struct spectral_peak *carrier, double tooth_hz)
{
	double teeth_away = fabs(candidate->peak->hz - carrier->hz) / tooth_hz;

	return FAR_CROWDING + NEAR_CROWDING / (1 + square(teeth_away / CROWD_TEETH));
}

static struct sideband_score weigh(const struct window *window,
				   const struct sideband_candidate *candidate, size_t count,
				   const struct spectral_peak *carrier, int spacing)
{
	struct sideband_score sidebands = { .spacing = spacing, .power = carrier->power };
	const struct spectral_peak *source = carrier;
	double tooth_hz = spacing * window->spindle_hz;

	for (size_t i = 0; i < count; i++) {
		const struct sideband_candidate *each = &candidate[i];
		double share = each->peak->power / carrier->power;
		double ratio =
			each->ratio * (each->order % spacing
					       ? SHARE_RUNOUT
					       : spacing * crowding(each, carrier, tooth_hz));

		if (each->multiple && each->order == 0)
			continue;
		if (ratio <= 1) {
			sidebands.evidence += each->against;
			continue;
		}
		double fit = log(ratio);

		sidebands.evidence += fit;
		sidebands.power += each->peak->power;
		if (share > PEER && each->peak->hz > LOWEST_SOURCE * carrier->hz &&
		    motion_power(each->peak->power, each->peak->hz) >
			    motion_power(source->power, source->hz))
			source = each->peak;
		if (each->multiple * each->multiple > 1)
			sidebands.overtones += fit;
	}
	sidebands.source = (size_t)(source - window->peaks.at);
	return sidebands;
}

/* Returns the evidence that the peaks are one harmonic series, with the carrier the `rank`th. */
static double series_evidence(const struct sideband_candidate *candidate, size_t count,
			      const struct spectral_peak *carrier, int rank)
{
	double base = carrier->hz / rank, per_base = 1 / base, evidence = 0;

	for (size_t i = 0; i < count; i++) {
		const struct spectral_peak *peak = candidate[i].peak;
		double order = rint(peak->hz * per_base);
		double variance = square(peak->error_hz) + square(order * carrier->error_hz / rank);
		double density = miss_density(peak->hz - order * base, variance);

		if (candidate[i].multiple && candidate[i].order == 0)
			continue;
		evidence += density > 0
				    ? fmax(candidate[i].against, log(SHARE_SERIES * base * density))
				    : candidate[i].against;
	}
	return evidence;
}

/*
 * Chatter often locks to a simple fraction of the tooth frequency, and is then a harmonic series
 * itself. Such a series is no evidence against it.
 */
static bool divides_teeth(const struct window *window, const struct spectral_peak *carrier,
			  int rank, int spacing)
{
	double tooth_hz = spacing * window->spindle_hz, parts = rint(tooth_hz * rank / carrier->hz);
	double error_hz =
		carrier->error_hz + carrier->hz * window->spindle_error_hz / window->spindle_hz;

	return (parts == 2 ||
		(parts > 2 && parts <= PARTS_MAX && (window->exact || window->teeth))) &&
	       fabs(carrier->hz - rank * tooth_hz / parts) < 2.5 * error_hz;
}

static double best_series(const struct window *window, const struct sideband_candidate *candidate,
			  size_t count, const struct spectral_peak *carrier, int spacing)
{
	double best = 0;

	for (int rank = 1; rank <= SERIES_TRIED && carrier->hz > rank * LOWEST_SERIES_HZ; rank++)
		if (!divides_teeth(window, carrier, rank, spacing))
			best = fmax(best, series_evidence(candidate, count, carrier, rank));
	return best;
}

/* A cut that swells and fades puts equal lines on both sides of each harmonic, and below it. */
static bool is_modulation(const struct window *window, const struct spectral_peak *carrier)
{
	const struct spectral_peaks *peaks = &window->peaks;

	for (size_t i = 0; peaks->at[i].power > carrier->power; i++) {
		double mirror_hz = 2 * peaks->at[i].hz - carrier->hz;

		if (window->origin[i] != ORIGIN_SPINDLE)
			continue;
		for (size_t j = 0; j < peaks->count && peaks->at[j].power > carrier->power / 4; j++)
			if (fabs(peaks->at[j].hz - mirror_hz) < peaks->bin_hz / 2)
				return true;
	}
	return false;
}

/*
 * If the speed is a little off, high harmonics look like a carrier with sidebands. A speed from the
 * sound may be off at any time. A tach's is off at an entry, because the sound is all in the
 * window's last moments, when the spindle has sagged and the tool rings.
 */
static bool is_speed_error(const struct window *window, const struct sideband_candidate *candidate,
			   size_t count, const struct spectral_peak *carrier, double evidence,
			   bool cutting)
{
	int order = window_order(window, carrier->hz);
	double miss = fabs(1 - order * window->spindle_hz / carrier->hz), enough;

	if (order == 0 ||
	    (window->exact && (cutting || window->span == SPAN_BRIEF || miss > ENTRY_SAG)))
		return false;
	enough = window->exact   ? ENTRY_SPEED_ERROR_SHARE
		 : miss < NEARLY ? SMALL_SPEED_ERROR_SHARE
				 : SPEED_ERROR_SHARE;
	return series_evidence(candidate, count, carrier, order) > enough * evidence;
}

struct sideband_score sideband_score_of(const struct window *window, size_t carrier_index,
					bool cutting)
{
	const struct spectral_peaks *peaks = &window->peaks;
	const struct spectral_peak *carrier = &peaks->at[carrier_index];
	struct sideband_candidate candidate[CANDIDATES];
	struct sideband_score best;
	size_t count = 0;

	for (size_t i = 0; i < peaks->count && count < CANDIDATES; i++)
		if (i != carrier_index && window->origin[i] == ORIGIN_UNKNOWN &&
		    peaks->at[i].power > FAINTEST * carrier->power)
			candidate[count++] = match_sideband(window, carrier, &peaks->at[i]);

	best = weigh(window, candidate, count, carrier, window->teeth ? window->teeth : 1);
	for (int spacing = 2; !window->teeth && spacing <= SPACING_MAX; spacing++) {
		struct sideband_score sidebands = weigh(window, candidate, count, carrier, spacing);

		sidebands.evidence -= COST_OF_SPACING * (spacing > 4 ? spacing - 4 : 0);
		if (sidebands.evidence > best.evidence)
			best = sidebands;
	}
	if (best.evidence > 0) {
		best.series = best_series(window, candidate, count, carrier, best.spacing);
		best.forced =
			(best.overtones < OVERTONES_OF_CHATTER && is_modulation(window, carrier)) ||
			is_speed_error(window, candidate, count, carrier, best.evidence, cutting);
	}
	return best;
}
