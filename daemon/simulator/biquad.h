/* Second-order filters for simulated sound, designed by the bilinear transform. */
#ifndef DAEMON_SIMULATOR_BIQUAD_H
#define DAEMON_SIMULATOR_BIQUAD_H

#include "rcsa/time_domain/signal.h"

struct biquad {
	double b0, b1, b2, a1, a2;
	double state1, state2;
};

/*
 * The filter (high s^2 + band s / q + low) / (s^2 + s / q + 1), where s is 1 at `hz`. So `low`,
 * `band` and `high` are its gains far below, at and far above that frequency.
 */
static inline struct biquad biquad_at(double hz, double q, double low, double band, double high,
				      double sample_rate)
{
	double k = tan(PI * fmin(hz / sample_rate, 0.49)), a0 = 1 + k / q + k * k;

	return (struct biquad){ .b0 = (high + band * k / q + low * k * k) / a0,
				.b1 = 2 * (low * k * k - high) / a0,
				.b2 = (high - band * k / q + low * k * k) / a0,
				.a1 = 2 * (k * k - 1) / a0,
				.a2 = (1 - k / q + k * k) / a0 };
}

/* A resonance that turns white noise with an RMS of 1 into a hump with that RMS. */
static inline struct biquad biquad_hump(double hz, double q, double rms, double sample_rate)
{
	return biquad_at(hz, q, 0, rms * sqrt(q * sample_rate / (PI * hz)), 0, sample_rate);
}

static inline double biquad_pass(struct biquad *filter, double input)
{
	double output = filter->b0 * input + filter->state1;

	filter->state1 = filter->b1 * input - filter->a1 * output + filter->state2;
	filter->state2 = filter->b2 * input - filter->a2 * output + SIGNAL_DUST;
	return output;
}

#endif
