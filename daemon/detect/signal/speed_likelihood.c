#include "daemon/detect/signal/speed_likelihood.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#include "rcsa/base/units.h"

#define LINES 20      /* Only this many of the strongest peaks count. */
#define TEETH_TRIED 8 /* Counts up to this are tried when none is stated. */
/* The speed varies by this share within a window, which blurs high harmonics. */
#define WOBBLE 2e-4
/* No tooth count can save a match whose likelihood ratio is below this. */
#define LEAST_RATIO 0.3

/* These are the prior shares of each kind of peak in a shop's sound. */
#define SHARE_HARMONIC 0.35
#define SHARE_SIDEBAND 0.3
#define SHARE_OVERTONE 0.04 /* The multiples -1, 2, -2 and 3 each have this share. */
#define SHARE_RUNOUT 0.4    /* This share of any kind is spaced by the spindle, not the teeth. */
#define SHARE_UNRELATED 0.6
#define CROWDING 2.0 /* A peak is this much likelier at the first tooth harmonic. */
/* Each tooth of a guessed count costs this, as large counts are rare. */
#define COST_OF_TEETH 0.4
/* More credit for a large guess would pass a sideband off as the tooth frequency. */
#define CREDIT_MAX 4

/* A peak's weight is halved at this SNR, and again at this rank. */
#define FULL_WEIGHT 1.5
#define HALF_WEIGHT_SNR 20.0
#define HALF_WEIGHT_RANK 10.0

/* This places a peak at `multiple` times the strongest peak plus `order` times the speed. */
struct peak_match {
	size_t line;
	int multiple, order;
	double variance;
	double ratio; /* This likelihood ratio ignores the tooth count. */
	double peak_weight;
};

/* Faint peaks are mostly the shop's, and their chance fits would drown the loud ones. */
static double peak_weight(const struct spectral_peaks *peaks, size_t line)
{
	double snr = peaks->at[line].snr;

	return snr / (snr + HALF_WEIGHT_SNR) * HALF_WEIGHT_RANK /
	       (HALF_WEIGHT_RANK + (double)line) * FULL_WEIGHT;
}

static bool fit_match(struct peak_match *match, const struct spectral_peaks *peaks, double hz,
		      double share)
{
	const struct spectral_peak *peak = &peaks->at[match->line], *strongest = peaks->at;
	double rest = peak->hz - match->multiple * strongest->hz, order = rint(rest / hz);
	double variance = square(peak->error_hz) + square(match->multiple * strongest->error_hz) +
			  square(WOBBLE * order * hz);
	double density = miss_density(rest - order * hz, variance);
	double ratio = (order == 0 ? SHARE_HARMONIC : share) / SHARE_UNRELATED * hz * density;

	if (ratio < LEAST_RATIO || (order == 0 && match->multiple < 2))
		return false;
	match->order = (int)order;
	match->variance = variance + square(rest - order * hz) / 3; /* An outlier weighs less. */
	match->ratio = ratio;
	match->peak_weight = peak_weight(peaks, match->line);
	return true;
}

/* Finds the likeliest match of each peak that has one, and returns their number. */
static size_t match_peaks(const struct spectral_peaks *peaks, size_t lines, double hz,
			  bool with_chatter, struct peak_match *matches)
{
	static const struct {
		int multiple;
		double share;
	} kinds[] = { { 0, SHARE_HARMONIC }, { 1, SHARE_SIDEBAND },  { -1, SHARE_OVERTONE },
		      { 2, SHARE_OVERTONE }, { -2, SHARE_OVERTONE }, { 3, SHARE_OVERTONE } };
	size_t count = 0, kinds_tried = 1;

	for (size_t line = 0; line < lines; line++) {
		struct peak_match best = { 0 };

		for (size_t i = 0; i < kinds_tried; i++) {
			struct peak_match match = { .line = line, .multiple = kinds[i].multiple };

			if (fit_match(&match, peaks, hz, kinds[i].share) &&
			    match.ratio > best.ratio)
				best = match;
		}
		if (best.ratio > 0)
			matches[count++] = best;
		else if (line == 0 && with_chatter)
			kinds_tried = ARRAY_SIZE(kinds); /* The strongest peak is no harmonic. */
	}
	return count;
}

/* Peaks are likeliest on the first few multiples of the tooth frequency. */
static double crowding(int order, int teeth, int credit)
{
	if (order % teeth)
		return SHARE_RUNOUT;
	return credit * (1 + CROWDING * teeth / (double)(order ? abs(order) : teeth));
}

static struct speed_likelihood weigh(const struct spectral_peaks *peaks,
				     const struct peak_match *matches, size_t count, int teeth,
				     int credit)
{
	struct speed_likelihood likelihood = { 0 };
	double weight = 0, sum = 0;

	for (const struct peak_match *match = matches; match < matches + count; match++) {
		double ratio = match->ratio * crowding(match->order, teeth, credit);
		double gain = ratio > 1 ? match->peak_weight * log(ratio) : 0;
		double rest = peaks->at[match->line].hz - match->multiple * peaks->at[0].hz;

		if (gain <= 0)
			continue;
		likelihood.score += gain;
		likelihood.lines += gain > 1;
		likelihood.evidence += match->order ? gain : 0;
		weight += square(match->order) / match->variance;
		sum += match->order * rest / match->variance;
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
	struct peak_match matches[LINES] = { 0 };
	size_t count = match_peaks(peaks, lines, hz, with_chatter, matches);
	struct speed_likelihood best =
		weigh(peaks, matches, count, teeth ? teeth : 1, teeth ? teeth : 1);

	for (int guess = 2; !teeth && count && guess <= TEETH_TRIED; guess++) {

		struct speed_likelihood likelihood = weigh(peaks, matches, count, guess,
							   guess < CREDIT_MAX ? guess : CREDIT_MAX);

		likelihood.score -= COST_OF_TEETH * guess;
		if (likelihood.score > best.score)
			best = likelihood;
	}
	for (size_t line = 0; line < lines; line++)
		best.evidence += peak_weight(peaks, line) * log(SHARE_UNRELATED);
	return best;
}
