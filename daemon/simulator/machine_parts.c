/* Each random draw has a statement of its own, since C leaves the order within one open. */
#include "daemon/simulator/machine_parts.h"

#include <stdlib.h>

#define AUDIBLE_HZ 9000 /* Multiples of an order are made up to here, at the usual speed. */

static void add_tone(struct part *part, struct part_tone tone)
{
	if (part->tone_count < PART_TONES_MAX)
		part->tone[part->tone_count++] = tone;
}

/* The path to the sensor makes two lines unequal that the source makes equal. */
static double uneven(struct rng *rng, double size)
{
	return size * rng_log_uniform(rng, 0.6, 1.6);
}

/*
 * Pulse-width modulation puts the motor's current at the carrier plus and minus 2 and 4 times the
 * stator's frequency, and at twice the carrier plus and minus 1, 5 and 7 times. The magnetic force
 * multiplies that by the stator's field, which shifts each line by one more, so both kinds occur.
 */
static void draw_drive(struct part *part, const struct machine_config *config, struct rng *rng)
{
	static const double pole_pairs[] = { 1, 1, 2, 2, 2, 3, 4 };
	double pairs = pole_pairs[rng_next(rng) % ARRAY_SIZE(pole_pairs)];
	double carrier_hz = round(rng_log_uniform(rng, 2000, 9000) / 50) * 50;
	double decay = rng_uniform(rng, 0.15, 0.7), second = rng_log_uniform(rng, 0.03, 1);
	int odd = rng_chance(rng, 0.35);
	bool synchronous = rng_chance(rng, 0.5);

	if (config->carrier_hz > 0)
		carrier_hz = config->carrier_hz;
	part->idle_share = rng_uniform(rng, 0.45, 1);
	part->slip = synchronous ? 0 : rng_log_uniform(rng, 0.002, 0.05);
	part->jitter = synchronous ? 0 : rng_uniform(rng, 0, 3e-4);
	for (int multiple = 1; multiple <= 2; multiple++, odd = !odd) {
		double level = multiple == 1 ? 1 : second;

		if (!odd)
			add_tone(part, (struct part_tone){ .hz = multiple * carrier_hz,
							   .size = level *
								   rng_log_uniform(rng, 0.05, 2) });
		for (int step = 0, k = 2 - odd; step < 4; step++, k += 2) {
			double size = level * pow(decay, step) * rng_log_uniform(rng, 0.4, 1.3);

			for (int side = -1; side <= 1; side += 2)
				add_tone(part,
					 (struct part_tone){ .hz = multiple * carrier_hz,
							     .slipping_order = side * k * pairs,
							     .size = uneven(rng, size) });
		}
	}
}

/*
 * Each ball that passes a mark strikes the housing, whose resonance picks out some multiples of the
 * passing order. A mark on the inner race turns through the load, which gives each multiple
 * sidebands at the spindle's speed; one on a ball gives them at the cage's.
 */
static void draw_bearing(struct part *part, const struct machine_config *config, struct rng *rng)
{
	double order = rng_uniform(rng, 5, 16), ringing_hz = rng_log_uniform(rng, 900, 6000);
	double q = rng_log_uniform(rng, 0.7, 5), depth = rng_uniform(rng, 0.1, 0.8);
	double cage = rng_chance(rng, 0.2) ? rng_uniform(rng, 0.38, 0.46) : 0;
	int sidebands = rng_chance(rng, 0.25) ? 0 : rng_integer(rng, 1, 3);
	int count = PART_TONES_MAX / (2 * sidebands + 1), first;
	double passing_hz;

	if (config->bearing_order > 0)
		order = config->bearing_order;
	passing_hz = order * config->rpm / MINUTE;
	count = (int)clamp(AUDIBLE_HZ / passing_hz, 1, fmin(count, 12));
	first = (int)fmax(1, round(ringing_hz / passing_hz - count / 2.0));
	part->idle_share = rng_log_uniform(rng, 0.2, 0.9);
	part->ripple = rng_chance(rng, 0.3) ? rng_uniform(rng, 0, 0.25) : 0;
	part->slip = rng_uniform(rng, -0.002, 0.002);
	part->jitter = rng_log_uniform(rng, 2e-5, 2e-3);
	for (int k = first; k < first + count; k++) {
		double ratio = k * passing_hz / ringing_hz;
		double size = 1 / sqrt(1 + square(q * (ratio - 1 / ratio)));

		for (int side = -sidebands; side <= sidebands; side++)
			add_tone(part, (struct part_tone){
					       .order = cage > 0 ? 0 : side,
					       .slipping_order = k * order + side * cage,
					       .size = uneven(rng, size * pow(depth, abs(side))) });
	}
}

/* The mesh is a whole order of one shaft, and both shafts' runout gives it sidebands. */
static void draw_gears(struct part *part, const struct machine_config *config, struct rng *rng)
{
	double mesh_hz = rng_log_uniform(rng, 700, 6000), shaft = rng_log_uniform(rng, 0.35, 2.8);
	double teeth = fmax(round(mesh_hz * MINUTE / config->rpm), 7);
	double depth = rng_uniform(rng, 0.1, 0.7);
	double mesh = rng_chance(rng, 0.5) ? teeth : fmax(round(teeth / shaft), 7) * shaft;

	part->idle_share = rng_log_uniform(rng, 0.15, 0.8);
	part->ripple = rng_chance(rng, 0.4) ? rng_uniform(rng, 0, 0.3) : 0;
	for (int k = 1; k <= 3; k++) {
		double size = rng_log_uniform(rng, 0.3, 1) / k;

		add_tone(part, (struct part_tone){ .order = k * mesh, .size = size });
		add_tone(part,
			 (struct part_tone){ .order = k * shaft, .size = uneven(rng, size / 4) });
		for (int side = -2; side <= 2; side += side == -1 ? 2 : 1) {
			double sideband = size * pow(depth, abs(side));

			add_tone(part, (struct part_tone){ .order = k * mesh + side,
							   .size = uneven(rng, sideband) });
			add_tone(part, (struct part_tone){ .order = k * mesh + side * shaft,
							   .size = uneven(rng, sideband) });
		}
	}
}

static void draw_motor(struct part *part, const struct machine_config *config, struct rng *rng)
{
	int poles = 2 * rng_integer(rng, 1, 4);

	part->idle_share = rng_uniform(rng, 0.6, 1.1);
	part->flutter *= 2;
	for (int count = rng_integer(rng, 2, 16); count > 0; count--) {
		double order = rng_log_uniform(rng, 150, 5000) * MINUTE / config->rpm;
		int step = rng_chance(rng, 0.5) ? poles : 1;

		add_tone(part, (struct part_tone){ .order = step * fmax(round(order / step), 1),
						   .size = rng_log_uniform(rng, 0.03, 1) });
	}
}

static void add_series(struct part *part, struct rng *rng, double hz, int count, double size)
{
	for (int k = 1; k <= count; k++)
		add_tone(part, (struct part_tone){ .hz = k * hz,
						   .size = size * rng_log_uniform(rng, 0.1, 1) /
							   sqrt(k) });
}

static void add_band(struct part *part, const struct machine_config *config, double hz, double q,
		     double rms)
{
	part->band[part->band_count++] = biquad_hump(hz, q, rms, config->sample_rate);
}

static void draw_coolant(struct part *part, const struct machine_config *config, struct rng *rng)
{
	double vane_hz = rng_log_uniform(rng, 120, 700), hiss_hz = rng_log_uniform(rng, 1200, 7000);
	int count = rng_integer(rng, 1, 6);

	part->on = ON_WITH_FEED;
	part->start_s = rng_log_uniform(rng, 0.02, 0.3);
	part->drift = rng_uniform(rng, 0, 0.001);
	add_series(part, rng, vane_hz, count, 1);
	add_band(part, config, hiss_hz, rng_log_uniform(rng, 0.4, 2), 1);
}

static void draw_servos(struct part *part, struct rng *rng)
{
	part->on = ON_WITH_FEED;
	part->start_s = rng_log_uniform(rng, 0.01, 0.1);
	part->drift = rng_log_uniform(rng, 1e-5, 0.002);
	part->corner_s = rng_chance(rng, 0.5) ? rng_uniform(rng, 0.5, 2.5) : 0;
	for (int axis = rng_integer(rng, 1, 2); axis > 0; axis--) {
		double hz = rng_log_uniform(rng, 120, 2500);

		add_series(part, rng, hz, rng_integer(rng, 1, 5), 1);
	}
}

static void draw_fans(struct part *part, struct rng *rng)
{
	double mains_hz = rng_chance(rng, 0.5) ? 100 : 120;

	part->on = ON_ALWAYS;
	part->drift = rng_uniform(rng, 0, 3e-4);
	add_series(part, rng, mains_hz, rng_integer(rng, 0, 6), 0.5);
	for (int motor = rng_integer(rng, 0, 2); motor > 0; motor--) {
		double hz = rng_log_uniform(rng, 40, 500);

		add_series(part, rng, hz, rng_integer(rng, 2, 10), 1);
	}
	for (int count = rng_integer(rng, 3, 20); count > 0; count--) {
		double hz = rng_log_uniform(rng, 150, 7000);

		add_tone(part,
			 (struct part_tone){ .hz = hz, .size = rng_log_uniform(rng, 0.03, 0.6) });
	}
}

static void draw_panels(struct part *part, const struct machine_config *config, struct rng *rng)
{
	part->idle_share = rng_log_uniform(rng, 0.1, 1);
	part->ripple = rng_uniform(rng, 0, 0.6);
	for (int count = rng_integer(rng, 2, PART_BANDS_MAX); count > 0; count--) {
		double hz = rng_log_uniform(rng, 150, 5000), q = rng_log_uniform(rng, 2, 25);

		add_band(part, config, hz, q, rng_log_uniform(rng, 0.2, 0.9));
	}
}

static void scale_tones(struct part *part, double rms)
{
	double power = 0;

	for (size_t i = 0; i < part->tone_count; i++)
		power += square(part->tone[i].size);
	for (size_t i = 0; i < part->tone_count; i++)
		part->tone[i].size *= rms / sqrt(power);
}

void part_draw(struct part *part, enum machine_part kind, const struct machine_config *config,
	       struct rng *rng)
{
	double tones_rms = 1;

	*part = (struct part){ .on = ON_WITH_SPINDLE, .start_s = 0.02, .idle_share = 1 };
	part->pace = wander_draw(rng, rng_log_uniform(rng, 0.3, 6));
	part->swell = wander_draw(rng, rng_log_uniform(rng, 0.5, 6));
	part->flutter = rng_log_uniform(rng, 0.005, 0.2);
	switch (kind) {
	case MACHINE_DRIVE:
		draw_drive(part, config, rng);
		break;
	case MACHINE_BEARING:
		draw_bearing(part, config, rng);
		break;
	case MACHINE_GEARS:
		draw_gears(part, config, rng);
		break;
	case MACHINE_COOLANT:
		draw_coolant(part, config, rng);
		tones_rms = rng_log_uniform(rng, 0.03, 0.8);
		break;
	case MACHINE_SERVOS:
		draw_servos(part, rng);
		break;
	case MACHINE_FANS:
		draw_fans(part, rng);
		break;
	case MACHINE_MOTOR:
		draw_motor(part, config, rng);
		break;
	default:
		draw_panels(part, config, rng);
	}
	scale_tones(part, tones_rms);
}
