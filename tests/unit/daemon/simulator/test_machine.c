/* The machine's own sounds and the sensor's faults, measured by a plain Fourier sum. */
#include <complex.h>

#include "daemon/simulator/machine.h"
#include "daemon/simulator/sensor_chain.h"
#include "tests/support/check.h"

#define RATE 24000
#define FORCE 100.0F

static struct mill_sample samples[RATE];
static float sound[RATE];

/* Records the second of two seconds, by when the load has settled. */
static void record(enum machine_part part, uint64_t seed, double rpm, float force, bool feeding)
{
	struct machine_config config = { .sample_rate = RATE,
					 .full_force = FORCE,
					 .rpm = 6000,
					 .seed = seed,
					 .carrier_hz = 4010,
					 .bearing_order = 9.37 };
	struct machine *machine;

	config.level[part] = 0.1;
	machine = machine_create(&config, NULL);
	require(machine);
	for (int second = 0; second < 2; second++) {
		for (size_t i = 0; i < RATE; i++)
			samples[i] = (struct mill_sample){ .turns = (second + (double)i / RATE) *
								    rpm / MINUTE,
							   .force = { force } };
		memset(sound, 0, sizeof(sound));
		machine_sound(machine, samples, feeding, sound, RATE);
	}
	machine_destroy(machine);
}

static double power_between(size_t from, size_t to)
{
	double sum = 0;

	for (size_t i = from; i < to; i++)
		sum += square(sound[i]);
	return sum / (double)(to - from);
}

/* Returns the power within about `1 / seconds` of `hz`. */
static double power_at(double hz, double seconds)
{
	size_t count = (size_t)(seconds * RATE);
	double complex sum = 0, value = 1, turn = cexp(-TWO_PI * hz / RATE * I);

	for (size_t i = 0; i < count; i++, value *= turn)
		sum += sound[i] * value * (1 - cos(TWO_PI * (double)i / (double)count));
	return 2 * square(cabs(sum) / (double)count);
}

static void a_drive_keeps_its_carrier_and_spaces_its_sidebands_by_the_speed(void **state)
{
	(void)state;
	for (uint64_t seed = 0; seed < 6; seed++) {
		double rpm = 3000 + 420 * (double)seed, found = 0;

		record(MACHINE_DRIVE, seed, rpm, 0, false);
		for (int multiple = 1; multiple <= 2; multiple++)
			for (int order = -32; order <= 32; order++)
				found += power_at(multiple * 4010 + order * rpm / MINUTE, 0.25);
		assert_within(found, power_between(RATE / 24, 5 * RATE / 24), 0.1);
		record(MACHINE_DRIVE, seed, 0, 0, false);
		assert_near(power_between(0, RATE), 0, 1e-12);
	}
}

static void a_bearing_keeps_its_order_and_grows_with_the_load(void **state)
{
	(void)state;
	for (uint64_t seed = 0; seed < 6; seed++) {
		double rpm = 5400 + 240 * (double)seed, found = 0, idle;

		record(MACHINE_BEARING, seed, rpm, 0, false);
		idle = power_between(0, RATE);
		for (int multiple = 1; multiple <= 12; multiple++)
			found += power_at(multiple * 9.37 * rpm / MINUTE, 0.05);
		assert_between(found / idle, 0.15, 1.5);
		record(MACHINE_BEARING, seed, rpm, FORCE, false);
		assert_between(power_between(0, RATE) / idle, 1.2, 26);
	}
}

static void the_coolant_and_the_servos_sound_only_while_feeding(void **state)
{
	(void)state;
	for (enum machine_part part = MACHINE_COOLANT; part <= MACHINE_SERVOS; part++) {
		record(part, 1, 6000, 0, false);
		assert_near(power_between(0, RATE), 0, 1e-12);
		record(part, 1, 6000, 0, true);
		assert_between(sqrt(power_between(0, RATE)), 0.06, 0.16);
	}
}

static void pass_tone(const struct sensor_chain_config *config, double hz, double first,
		      double second)
{
	struct sensor_chain chain;

	for (size_t i = 0; i < RATE; i++)
		sound[i] = (float)((i < RATE / 2 ? first : second) * sqrt(2) *
				   sin(TWO_PI * hz * (double)i / RATE));
	sensor_chain_init(&chain, config);
	sensor_chain_pass(&chain, sound, RATE);
}

static void the_band_ends_as_a_butterworth_filter_does(void **state)
{
	(void)state;
	for (int hz = 400; hz <= 1600; hz += 400) {
		double ratio = tan(PI * hz / RATE) / tan(PI * 800 / RATE);

		pass_tone(&(struct sensor_chain_config){ .sample_rate = RATE,
							 .top_hz = 800,
							 .band_sections = 3 },
			  hz, 0.1, 0.1);
		assert_within(power_between(RATE / 2, RATE), 0.01 / (1 + pow(ratio, 12)), 1e-3);
	}
}

static void the_gain_control_holds_its_level_as_far_as_its_gain_allows(void **state)
{
	const struct sensor_chain_config config = { .sample_rate = RATE,
						    .held_level = 0.1,
						    .greatest_gain = 20,
						    .attack_s = 0.01,
						    .release_s = 0.2 };

	(void)state;
	pass_tone(&config, 1000, 0.001, 0.3);
	assert_within(sqrt(power_between(RATE / 4, RATE / 2)), 0.02, 0.01);
	assert_within(sqrt(power_between(3 * RATE / 4, RATE)), 0.1, 0.01);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_drive_keeps_its_carrier_and_spaces_its_sidebands_by_the_speed),
		cmocka_unit_test(a_bearing_keeps_its_order_and_grows_with_the_load),
		cmocka_unit_test(the_coolant_and_the_servos_sound_only_while_feeding),
		cmocka_unit_test(the_band_ends_as_a_butterworth_filter_does),
		cmocka_unit_test(the_gain_control_holds_its_level_as_far_as_its_gain_allows),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
