#include "daemon/detect/signal/speed_likelihood.h"

#include <math.h>

#include "daemon/detect/signal/line_model.h"
#include "rcsa/base/units.h"

#define LINES 20 /* This many of the strongest peaks vote. */
#define WOBBLE                                                                                     \
	2e-4 /* The speed varies by this share within a window, which blurs high harmonics. */

/* A peak has half a vote at this signal-to-noise ratio, or at this rank. */
#define FULL_VOTE 1.5
#define HALF_VOTE_SNR 20.0
#define HALF_VOTE_RANK 10.0

struct voter {
	struct line_match match;
	double vote;
	double rest_hz; /* This is its frequency less its multiple of the carrier. */
};

/* The faint peaks are mostly the shop's, and their chance fits would drown the loud ones. */
static double vote(const struct spectral_peaks *peaks, size_t line)
{
	double snr = peaks->at[line].snr;

	return FULL_VOTE * HALF_VOTE_RANK * snr /
	       ((snr + HALF_VOTE_SNR) * (HALF_VOTE_RANK + (double)line));
}

/* Finds each peak's likeliest place, and returns how many have one. */
static size_t match_peaks(const struct spectral_peaks *peaks, size_t lines, double hz,
			  bool with_chatter, struct voter *voters)
{
	struct line_model model = { .spindle_hz = hz,
				    .spindle_error_hz = WOBBLE * hz,
				    .harmonics = true };
	size_t count = 0;

	for (size_t line = 0; line < lines; line++) {
		struct line_match match = line_model_match(&model, &peaks->at[line]);

		if (match.ratio > 0)
			voters[count++] =
				(struct voter){ match, vote(peaks, line),
						peaks->at[line].hz -
							match.multiple * peaks->at[0].hz };
		else if (line == 0 && with_chatter)
			model.carrier = &peaks->at[0];
	}
	return count;
}

static struct speed_likelihood weigh(const struct voter *voters, size_t count, int teeth,
				     bool guessed)
{
	struct speed_likelihood likelihood = { .score = guessed ? -line_model_cost_of_guess(teeth)
								: 0 };
	double weight = 0, sum = 0;

	for (const struct voter *voter = voters; voter < voters + count; voter++) {
		const struct line_match *match = &voter->match;
		double ratio = match->ratio * line_model_crowding(match->order, teeth, guessed),
		       gain;

		if (ratio <= 1)
			continue;
		gain = voter->vote * nepers(ratio);
		likelihood.score += gain;
		likelihood.lines += gain > 1;
		likelihood.evidence += match->order ? gain : 0;
		weight += square(match->order) / match->variance;
		sum += match->order * voter->rest_hz / match->variance;
	}
	if (weight > 0) {
		likelihood.hz = sum / weight;
		likelihood.error_hz = 1 / sqrt(weight);
	}
	return likelihood;
}

struct speed_likelihood speed_likelihood_of(const struct spectral_peaks *peaks, double hz,
					    int teeth, bool with_chatter)
{
	size_t lines = peaks->count < LINES ? peaks->count : LINES;
	struct voter voters[LINES];
	size_t count = match_peaks(peaks, lines, hz, with_chatter, voters);
	struct speed_likelihood best = { 0 };

	if (count == 0)
		return best;
	best = weigh(voters, count, teeth ? teeth : 1, false);

	/* No tooth count makes up for a speed that fits hardly any peak. */
	for (int guess = 2; !teeth && count > 1 && guess <= TEETH_TRIED; guess++) {
		struct speed_likelihood likelihood = weigh(voters, count, guess, true);

		if (likelihood.score > best.score)
			best = likelihood;
	}
	for (size_t line = 0; line < lines; line++)
		best.evidence += vote(peaks, line) * log(SHARE_UNRELATED);
	return best;
}
