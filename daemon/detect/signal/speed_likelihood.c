#include "daemon/detect/signal/speed_likelihood.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#include "rcsa/base/units.h"

#define LINES 20        /* the strongest vote */
#define TEETH_TRIED 8   /* when the count is not given */
#define WOBBLE 2e-4     /* of the speed within a window, which blurs high harmonics */
#define LEAST_RATIO 0.3 /* of likelihoods, below which no tooth count saves a role */

/* How the lines of a shop's sound divide. */
#define SHARE_HARMONIC 0.35
#define SHARE_SIDEBAND 0.3
#define SHARE_OVERTONE 0.04 /* each of the mirror and the orders 2, -2 and 3 */
#define SHARE_RUNOUT 0.4    /* of any of these, at the spindle's spacing and not the teeth's */
#define SHARE_UNRELATED 0.6
#define CROWDING 2.0      /* how much likelier a line is at the first multiple of the teeth */
#define COST_OF_TEETH 0.4 /* for each of a guessed count: large ones are rare */
#define CREDIT_MAX                                                                                 \
	4 /* a large guess would pass a sideband of chatter off as the tooth frequency             \
	   */

/* A line has half a vote at this height, or at this rank. The best have one and a half. */
#define FULL_VOTE 1.5
#define HALF_VOTE_SNR 20.0
#define HALF_VOTE_RANK 10.0

/* A line at `multiple` times the strongest line plus `order` times the speed. */
struct role {
	size_t line;
	int multiple, order;
	double variance;
	double ratio; /* of likelihoods, before the tooth count has its say */
	double vote;
};

/* The faint lines are mostly the shop's, and their chance fits would drown the loud ones. */
static double vote(const struct spectral_peaks *peaks, size_t line)
{
	double snr = peaks->peak[line].snr;

	return snr / (snr + HALF_VOTE_SNR) * HALF_VOTE_RANK / (HALF_VOTE_RANK + (double)line) *
	       FULL_VOTE;
}

static bool fit_role(struct role *role, const struct spectral_peaks *peaks, double hz, double share)
{
	const struct spectral_peak *peak = &peaks->peak[role->line], *strongest = peaks->peak;
	double rest = peak->hz - role->multiple * strongest->hz, order = rint(rest / hz);
	double variance = square(peak->error_hz) + square(role->multiple * strongest->error_hz) +
			  square(WOBBLE * order * hz);
	double density = miss_density(rest - order * hz, variance);
	double ratio = (order == 0 ? SHARE_HARMONIC : share) / SHARE_UNRELATED * hz * density;

	if (ratio < LEAST_RATIO || (order == 0 && role->multiple < 2))
		return false;
	role->order = (int)order;
	role->variance = variance + square(rest - order * hz) / 3; /* an outlier weighs less */
	role->ratio = ratio;
	role->vote = vote(peaks, role->line);
	return true;
}

/* Each line's likeliest role, for those that have one. */
static size_t cast(const struct spectral_peaks *peaks, size_t lines, double hz, bool with_chatter,
		   struct role *roles)
{
	static const struct {
		int multiple;
		double share;
	} kinds[] = { { 0, SHARE_HARMONIC }, { 1, SHARE_SIDEBAND },  { -1, SHARE_OVERTONE },
		      { 2, SHARE_OVERTONE }, { -2, SHARE_OVERTONE }, { 3, SHARE_OVERTONE } };
	size_t count = 0, kinds_tried = 1;

	for (size_t line = 0; line < lines; line++) {
		struct role best = { 0 };

		for (size_t i = 0; i < kinds_tried; i++) {
			struct role role = { .line = line, .multiple = kinds[i].multiple };

			if (fit_role(&role, peaks, hz, kinds[i].share) && role.ratio > best.ratio)
				best = role;
		}
		if (best.ratio > 0)
			roles[count++] = best;
		else if (line == 0 && with_chatter)
			kinds_tried = ARRAY_SIZE(kinds); /* the strongest is no harmonic */
	}
	return count;
}

/* Lines crowd on the first few multiples of the tooth frequency. */
static double crowding(int order, int teeth, int credit)
{
	if (order % teeth)
		return SHARE_RUNOUT;
	return credit * (1 + CROWDING * teeth / (double)(order ? abs(order) : teeth));
}

static struct speed_likelihood weigh(const struct spectral_peaks *peaks, const struct role *roles,
				     size_t count, int teeth, int credit)
{
	struct speed_likelihood trial = { 0 };
	double weight = 0, sum = 0;

	for (const struct role *role = roles; role < roles + count; role++) {
		double ratio = role->ratio * crowding(role->order, teeth, credit);
		double gain = ratio > 1 ? role->vote * log(ratio) : 0;
		double rest = peaks->peak[role->line].hz - role->multiple * peaks->peak[0].hz;

		if (gain <= 0)
			continue;
		trial.score += gain;
		trial.lines += gain > 1;
		trial.evidence += role->order ? gain : 0;
		weight += square(role->order) / role->variance;
		sum += role->order * rest / role->variance;
	}
	if (weight > 0) {
		trial.hz = sum / weight;
		trial.error_hz = 1 / sqrt(weight);
	}
	return trial;
}

struct speed_likelihood speed_likelihood_of(const struct spectral_peaks *peaks, double hz,
					    int teeth, bool with_chatter)
{
	size_t lines = peaks->count < LINES ? peaks->count : LINES;
	struct role roles[LINES] = { 0 };
	size_t count = cast(peaks, lines, hz, with_chatter, roles);
	struct speed_likelihood best =
		weigh(peaks, roles, count, teeth ? teeth : 1, teeth ? teeth : 1);

	for (int guess = 2; !teeth && count && guess <= TEETH_TRIED; guess++) {

		struct speed_likelihood trial =
			weigh(peaks, roles, count, guess, guess < CREDIT_MAX ? guess : CREDIT_MAX);

		trial.score -= COST_OF_TEETH * guess;
		if (trial.score > best.score)
			best = trial;
	}
	for (size_t line = 0; line < lines; line++)
		best.evidence += vote(peaks, line) * log(SHARE_UNRELATED);
	return best;
}
