#include "daemon/simulator/sensor_chain.h"

#define LEVEL_HZ 15 /* The gain control's meter follows the power up to this frequency. */

static struct lag lag_over(double seconds, double sample_rate)
{
	return lag_at(1 / (TWO_PI * seconds), sample_rate);
}

void sensor_chain_init(struct sensor_chain *chain, const struct sensor_chain_config *config)
{
	int sections =
		config->top_hz > 0 ? (int)clamp(config->band_sections, 1, BAND_SECTIONS_MAX) : 0;
	double rate = config->sample_rate;
	struct rng rng = { config->seed };

	*chain = (struct sensor_chain){ .config = *config };
	for (int i = 0; config->colour_db > 0 && i < COLOUR_FILTERS; i++) {
		double hz = rng_log_uniform(&rng, 150, 7000), q = rng_log_uniform(&rng, 0.7, 6);
		double gain = pow(10, config->colour_db * rng_uniform(&rng, -1, 1) / 20);

		chain->filter[chain->count++] = biquad_at(hz, q * sqrt(gain), 1, gain, 1, rate);
	}
	for (int i = 0; i < sections; i++) {
		double q = 0.5 / sin(PI * (2 * i + 1) / (4 * sections));

		chain->filter[chain->count++] = biquad_at(config->top_hz, q, 1, 0, 0, rate);
	}
	if (config->held_level > 0) {
		chain->power = lag_at(LEVEL_HZ, rate);
		chain->attack = lag_over(config->attack_s, rate);
		chain->release = lag_over(config->release_s, rate);
	}
}

static double controlled_gain(struct sensor_chain *chain, double value)
{
	const struct sensor_chain_config *config = &chain->config;
	double level = sqrt(low_pass(&chain->power, square(value)));
	double share = level > chain->envelope ? chain->attack.share : chain->release.share;

	chain->envelope += share * (level - chain->envelope);
	return fmin(config->held_level / chain->envelope, config->greatest_gain);
}

void sensor_chain_pass(struct sensor_chain *chain, float *sound, size_t frames)
{
	for (size_t i = 0; i < frames; i++) {
		double value = sound[i];

		for (size_t j = 0; j < chain->count; j++)
			value = biquad_pass(&chain->filter[j], value);
		if (chain->config.held_level > 0)
			value *= controlled_gain(chain, value);
		sound[i] = (float)clamp(value, -1, 1);
	}
}
