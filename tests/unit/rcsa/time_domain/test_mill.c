#include "rcsa/lobes/lobes.h"
#include "rcsa/time_domain/trial.h"
#include "tests/support/check.h"
#include "tests/support/cut_plan.h"
#include "tests/support/trial_limit.h"

#define RATE 48000
#define FEED (0.1 * MM)

static struct mill_sample samples[RATE];

/* The one-mode benchmark of Insperger and Stepan. Its slot's limit at 10000 rpm is 0.3225 mm. */
static struct mill_config benchmark(void)
{
	return (struct mill_config){
		.cut = { .teeth = 2,
			 .diameter = 12.7 * MM,
			 .kt = 600 * MPA,
			 .kn = 200 * MPA,
			 .immersion = 1,
			 .down = true,
			 .feed_per_tooth = FEED },
		.modes[AXIS_X] = { 1, { { 922, 0.011, 1.34005e6 } } },
		.max_depth = 1 * MM,
		.sample_rate = RATE,
		.rpm = 10000,
	};
}

static struct mill_config rigid(void)
{
	struct mill_config config = benchmark();

	config.modes[AXIS_X].count = 0;
	config.rpm = 6000;
	return config;
}

static struct mill *create(const struct mill_config *config)
{
	struct error err;
	struct mill *mill = mill_create(config, &err);

	if (!mill)
		fail_test("%s", err.text);
	return mill;
}

/* RATE samples at the benchmark's feed per tooth. */
static struct mill_state cut(struct mill *mill, double rpm, double depth)
{
	struct mill_config config = benchmark();

	mill_run(mill,
		 &(struct mill_setting){
			 .rpm = rpm, .feed = mill_feed(&config.cut, rpm), .depth = depth },
		 samples, RATE);
	return mill_state(mill);
}

static double limit_of(const struct mill_config *config, double rpm, double near)
{
	struct error err;
	double limit;

	assert_ok(trial_limit(config, rpm, 0.83 * near, 1.3 * near, &limit, &err), err);
	return limit;
}

/* The limits are from first-order semi-discretisation with 240 steps. */
static void limits_match_semi_discretisation(void **state)
{
	static const struct {
		double immersion, rpm, limit_mm;
	} cases[] = { { 1, 5000, 0.4095 },    { 1, 10000, 0.3225 },    { 1, 20000, 1.4176 },
		      { 0.05, 7500, 2.6252 }, { 0.05, 12500, 1.7855 }, { 0.05, 17500, 2.2841 } };
	struct mill_config config = benchmark();

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		double limit = cases[i].limit_mm * MM;

		config.cut.immersion = cases[i].immersion;
		assert_within(limit_of(&config, cases[i].rpm, limit), limit, 0.01);
	}
}

static void limits_match_the_periodic_lobes_for_random_helical_tools(void **state)
{
	struct rng rng = { 1 };

	(void)state;
	for (int compared = 0; compared < 8;) {
		double rpm = rng_log_uniform(&rng, 5000, 40000);
		struct mill_config tool = random_tool(&rng, rpm);
		struct dynamics dynamics = { .modes = { tool.modes[AXIS_X], tool.modes[AXIS_Y] } };
		struct limit limit;
		struct error err;

		assert_ok(lobes_limit(&tool.cut, &dynamics, LOBES_PERIODIC, rpm, &limit, &err),
			  err);
		if (limit.depth > tool.cut.diameter)
			continue;
		assert_within(limit_of(&tool, rpm, limit.depth), limit.depth, 0.03);
		compared++;
	}
}

/* A slot's mean force is N a f / 4 times (-kn, kt), whatever the helix. */
static void mean_force_and_torque_match_the_closed_form(void **state)
{
	struct mill_config config = rigid();
	double area = 2 * 3.7 * MM * FEED, mean[AXES] = { 0 };
	struct mill *mill;

	(void)state;
	config.cut.helix = 40 * DEGREE;
	config.max_depth = 5 * MM;
	mill = create(&config);
	cut(mill, 6000, 3.7 * MM);
	assert_within(cut(mill, 6000, 3.7 * MM).torque, cut_torque(&config.cut, 3.7 * MM), 0.05);
	for (size_t i = 0; i < RATE; i++)
		for (int axis = 0; axis < AXES; axis++)
			mean[axis] += (double)samples[i].force[axis] / RATE;
	assert_within(mean[AXIS_X], -config.cut.kn * area / 4, 0.005);
	assert_within(mean[AXIS_Y], config.cut.kt * area / 4, 0.005);
	mill_destroy(mill);
}

static double force_of(const struct mill_sample *sample)
{
	return hypot((double)sample->force[AXIS_X], (double)sample->force[AXIS_Y]);
}

static void a_helix_that_spans_one_pitch_cuts_with_a_steady_force(void **state)
{
	struct mill_config config = rigid();
	struct mill *mill;

	(void)state;
	config.cut.teeth = 6;
	config.cut.immersion = 0.3;
	config.cut.helix = 45 * DEGREE;
	config.max_depth = PI * config.cut.diameter / 6;
	mill = create(&config);
	cut(mill, 6000, config.max_depth);
	for (size_t i = RATE / 2; i < RATE; i++)
		assert_within(force_of(&samples[i]), force_of(&samples[RATE / 2]), 0.02);
	mill_destroy(mill);
}

/* Chips are the feed plus and minus twice the runout, until one tooth takes both feeds. */
static void runout_shifts_the_chip_until_a_tooth_loses_contact(void **state)
{
	static const double cases[][3] = { { 0.1, 1.2, 0.8 }, { 0.8, 2, 0 } };
	struct mill_config config = rigid();
	double usual = hypot(config.cut.kt, config.cut.kn) * MM * FEED;

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct mill *mill;

		config.runout = cases[i][0] * FEED;
		mill = create(&config);
		cut(mill, 6000, MM);
		/* A turn is 480 samples; the teeth are square to the feed at 1/4 and 3/4 of it. */
		assert_near(force_of(&samples[4800 + 120]) / usual, cases[i][1], 0.01);
		assert_near(force_of(&samples[4800 + 360]) / usual, cases[i][2], 0.01);
		mill_destroy(mill);
	}
}

static void chatter_stays_bounded_and_a_better_speed_or_a_feed_hold_ends_it(void **state)
{
	struct mill_config config = benchmark();
	struct mill *mill;

	(void)state;
	config.acceleration = 10000;
	mill = create(&config);
	assert_false(cut(mill, 10000, 0.2 * MM).chattering);
	assert_between(cut(mill, 10000, 0.6 * MM).tooth_change, 0.5 * FEED, 5 * FEED);
	assert_false(cut(mill, 12500, 0.6 * MM).chattering);
	assert_true(cut(mill, 10000, 0.6 * MM).chattering);
	mill_run(mill, &(struct mill_setting){ .rpm = 10000, .feed = 0, .depth = 0.6 * MM },
		 samples, RATE);
	assert_false(mill_state(mill).chattering);
	mill_destroy(mill);
}

static void the_spindle_ramps_from_rest_and_sags_under_load(void **state)
{
	struct mill_config config = rigid();
	struct mill_state now;
	struct mill *mill;

	(void)state;
	config.rpm = 0;
	config.acceleration = 6000;
	config.sag = 0.02;
	mill = create(&config);
	assert_near(cut(mill, 0, 0).turns, 0, 0);
	now = cut(mill, 9000, 0);
	assert_within(now.rpm, 6000, 0.002);
	assert_within(samples[RATE - 1].turns, 50, 0.005);
	now = cut(mill, 9000, MM);
	assert_within(9000 - now.rpm, 9000 * 0.02 * cut_torque(&config.cut, MM), 0.05);
	cut(mill, 0, MM);
	assert_near(cut(mill, 0, MM).rpm, 0, 0);
	mill_destroy(mill);
}

/* The grid is laid anew dozens of times on the way, which must not jolt the tool. */
static void a_stable_cut_stays_calm_over_the_whole_range_of_speeds(void **state)
{
	struct mill_config config = benchmark();
	struct mill *mill;

	(void)state;
	config.rpm = SPINDLE_RPM_MIN;
	config.cut.helix = 30 * DEGREE;
	mill = create(&config);
	for (int i = 0; i <= 10000; i++) {
		double rpm = SPINDLE_RPM_MIN *
			     pow((double)SPINDLE_RPM_MAX / SPINDLE_RPM_MIN, i / 10000.0);

		mill_run(mill,
			 &(struct mill_setting){ .rpm = rpm,
						 .feed = mill_feed(&config.cut, rpm),
						 .depth = 0.02 * MM },
			 samples, 48);
		if (i > 1000)
			assert_between(mill_state(mill).turn_change, 0, 0.02 * FEED);
	}
	assert_within(mill_state(mill).rpm, SPINDLE_RPM_MAX, 1e-9);
	mill_destroy(mill);
}

static void the_cut_does_not_depend_on_the_size_of_blocks(void **state)
{
	struct mill_config config = benchmark();
	struct mill_setting setting = { .rpm = 10000,
					.feed = mill_feed(&config.cut, 10000),
					.depth = MM };
	struct mill *whole, *single;

	(void)state;
	config.force_noise = 0.05;
	whole = create(&config);
	single = create(&config);
	mill_run(whole, &setting, samples, RATE);
	for (size_t i = 0; i < RATE; i++) {
		struct mill_sample sample;

		mill_run(single, &setting, &sample, 1);
		assert_memory_equal(&sample, &samples[i], sizeof(sample));
	}
	mill_destroy(whole);
	mill_destroy(single);
}

/* A tooth's sharp entry has harmonics far past 8 kHz. Folded back, they would be asynchronous. */
static void tooth_harmonics_do_not_alias(void **state)
{
	struct mill_config config = rigid();
	double complex line = 0, alias = 0;
	struct mill *mill;

	(void)state;
	config.sample_rate = 16000;
	config.cut.immersion = 0.3;
	config.rpm = 21000;
	mill = create(&config);
	cut(mill, 21000, MM);
	for (int i = 16000; i < 32000; i++) {
		line += samples[i].force[AXIS_Y] * cexp(TWO_PI * I * 700 * i / 16000);
		alias += samples[i].force[AXIS_Y] *
			 cexp(TWO_PI * I * (16000 - 17 * 700) * i / 16000);
	}
	assert_between(cabs(alias) / cabs(line), 0, 1e-3);
	mill_destroy(mill);
}

static void variance_jumps_at_the_limit_but_misses_even_period_two(void **state)
{
	struct mill_config config = benchmark();
	struct trial below, above;
	struct error err;

	(void)state;
	config.force_noise = 0.02;
	assert_ok(trial_cut(&config, 10000, 0.30 * MM, &below, &err), err);
	assert_ok(trial_cut(&config, 10000, 0.35 * MM, &above, &err), err);
	assert_true(!below.chatter && above.chatter);
	assert_between(above.variance / below.variance, 1e3, INFINITY);

	config.runout = 0.5 * FEED;
	assert_ok(trial_cut(&config, 10000, 0.1 * MM, &below, &err), err);
	assert_ok(trial_cut(&config, 10000, 0.45 * MM, &above, &err), err);
	assert_true(!below.chatter && above.chatter);

	config.runout = 0;
	config.cut.immersion = 0.05;
	assert_ok(trial_cut(&config, 17500, 2.6 * MM, &above, &err), err);
	assert_true(above.chatter);
	assert_between(sqrt(above.variance), 0, 0.02 * above.tooth_change);
}

static void wild_settings_leave_it_finite(void **state)
{
	static const double values[] = { 0, -1, NAN, INFINITY, 1e-3, 250, 20000 };
	struct mill_config config = benchmark();
	struct rng rng = { 1 };
	struct mill *mill;

	(void)state;
	config.max_depth = 50 * MM;
	config.cut.helix = 60 * DEGREE;
	config.sag = 1;
	mill = create(&config);
	for (int i = 0; i < 300; i++) {
		struct mill_setting setting;

		setting.rpm = values[rng_next(&rng) % ARRAY_SIZE(values)];
		setting.feed = values[rng_next(&rng) % ARRAY_SIZE(values)];
		setting.depth = values[rng_next(&rng) % ARRAY_SIZE(values)];
		mill_run(mill, &setting, samples, 500);
		assert_between(samples[499].displacement[AXIS_X], -10, 10);
	}
	mill_destroy(mill);
}

static void an_impossible_mill_is_refused_by_name(void **state)
{
	struct mill_config config = benchmark();
	struct error err;

	(void)state;
	config.modes[AXIS_X].mode[0].damping = NAN;
	assert_null(mill_create(&config, &err));
	assert_mentions(err.text, "damping ratio");
	config = benchmark();
	config.sample_rate = 8000;
	assert_null(mill_create(&config, &err));
	assert_mentions(err.text, "sample rate in Hz from 16000 to 192000, not 8000");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(limits_match_semi_discretisation),
		cmocka_unit_test(limits_match_the_periodic_lobes_for_random_helical_tools),
		cmocka_unit_test(mean_force_and_torque_match_the_closed_form),
		cmocka_unit_test(a_helix_that_spans_one_pitch_cuts_with_a_steady_force),
		cmocka_unit_test(runout_shifts_the_chip_until_a_tooth_loses_contact),
		cmocka_unit_test(chatter_stays_bounded_and_a_better_speed_or_a_feed_hold_ends_it),
		cmocka_unit_test(the_spindle_ramps_from_rest_and_sags_under_load),
		cmocka_unit_test(a_stable_cut_stays_calm_over_the_whole_range_of_speeds),
		cmocka_unit_test(the_cut_does_not_depend_on_the_size_of_blocks),
		cmocka_unit_test(tooth_harmonics_do_not_alias),
		cmocka_unit_test(variance_jumps_at_the_limit_but_misses_even_period_two),
		cmocka_unit_test(wild_settings_leave_it_finite),
		cmocka_unit_test(an_impossible_mill_is_refused_by_name),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
