#include "daemon/simulator/microphone.h"
#include "daemon/simulator/pickup.h"
#include "tests/support/check.h"

#define RATE 48000
#define TURN_SAMPLES 237.31

static struct mill_sample samples[RATE];
static float sensed[RATE];

static void spin(double turn_samples)
{
	for (size_t i = 0; i < RATE; i++)
		samples[i] = (struct mill_sample){ .turns = (double)i / turn_samples };
}

static void sense(struct pickup_config config)
{
	struct pickup *pickup;

	config.sample_rate = RATE;
	config.duty = 0.1;
	pickup = pickup_create(&config, NULL);
	require(pickup);
	spin(TURN_SAMPLES);
	pickup_sense(pickup, samples, sensed, RATE);
	pickup_destroy(pickup);
}

static void record(struct microphone_config config)
{
	struct microphone *microphone;

	config.sample_rate = RATE;
	microphone = microphone_create(&config, NULL);
	require(microphone);
	microphone_hear(microphone, samples, NULL, sensed, RATE);
	microphone_destroy(microphone);
}

static double rms(size_t from, size_t count)
{
	double sum = 0;

	for (size_t i = from; i < from + count; i++)
		sum += square(sensed[i]);
	return sqrt(sum / (double)count);
}

static int rises_through(double level)
{
	int count = 0;

	for (size_t i = 1; i < RATE; i++)
		count += sensed[i - 1] < level && sensed[i] >= level;
	return count;
}

static void edges_fall_between_samples(void **state)
{
	int pulse = 0;

	(void)state;
	sense((struct pickup_config){ .pulses_per_rev = 3, .height = -0.5 });
	for (int i = 1; i < RATE; i++)
		if (sensed[i - 1] > -0.25 && sensed[i] <= -0.25)
			assert_near(i - (sensed[i] + 0.25) / (sensed[i] - sensed[i - 1]),
				    ++pulse * TURN_SAMPLES / 3 + PICKUP_DELAY, 0.04);
	assert_int_equal(pulse, 606);
}

static void ac_coupling_turns_a_pulse_into_two_spikes(void **state)
{
	(void)state;
	sense((struct pickup_config){ .pulses_per_rev = 1, .height = 0.8, .coupling_hz = 2000 });
	assert_int_equal(rises_through(0.2), 202);
	assert_int_equal(rises_through(-0.2), 202);
}

static void pulses_are_missed_and_invented_as_often_as_asked(void **state)
{
	(void)state;
	sense((struct pickup_config){ .pulses_per_rev = 1, .height = 0.5, .missed = 0.25 });
	assert_near(rises_through(0.25), 0.75 * 202, 18);
	sense((struct pickup_config){ .pulses_per_rev = 1, .height = 0.5, .spurious = 0.25 });
	assert_near(rises_through(0.25), 1.25 * 202, 18);
}

static void a_belt_changes_the_rate_of_pulses_and_an_echo_doubles_it(void **state)
{
	(void)state;
	sense((struct pickup_config){ .pulses_per_rev = 1, .height = 0.5, .belt_error = 0.05 });
	assert_near(rises_through(0.25), 1.05 * 202, 1);
	sense((struct pickup_config){ .pulses_per_rev = 1, .height = 0.5, .echo = 0.5 });
	assert_near(rises_through(0.25), 2 * 202, 1);
}

static void levels_are_as_configured_and_clip_at_full_scale(void **state)
{
	(void)state;
	spin(60);
	record((struct microphone_config){ .hum = 0.01, .gain = 2 });
	assert_within(rms(0, RATE), 0.02, 0.05);
	record((struct microphone_config){ .ambience = 0.01, .gain = 1 });
	assert_within(rms(0, RATE), 0.01, 0.08);
	record((struct microphone_config){ .noise_floor = 0.001, .gain = 5 });
	assert_within(rms(0, RATE), 0.001, 0.02);
	record((struct microphone_config){ .hum = 1, .gain = 1000 });
	assert_between(rms(0, RATE), 0.98, 1);
}

static void the_room_dies_away_in_its_reverberation_time(void **state)
{
	(void)state;
	spin(INFINITY);
	samples[0].acceleration[AXIS_X] = 1;
	record((struct microphone_config){
		.ringing = { 0.5 }, .echo = 0.5, .reverberation = 0.8, .gain = 1 });
	assert_within(sensed[0], 0.5, 0.01);
	assert_near(20 * log10(rms(RATE / 5, RATE / 5) / rms(3 * RATE / 5, RATE / 5)), 30, 2);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(edges_fall_between_samples),
		cmocka_unit_test(ac_coupling_turns_a_pulse_into_two_spikes),
		cmocka_unit_test(pulses_are_missed_and_invented_as_often_as_asked),
		cmocka_unit_test(a_belt_changes_the_rate_of_pulses_and_an_echo_doubles_it),
		cmocka_unit_test(levels_are_as_configured_and_clip_at_full_scale),
		cmocka_unit_test(the_room_dies_away_in_its_reverberation_time),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
