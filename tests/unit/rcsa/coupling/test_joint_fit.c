#include "rcsa/base/units.h"
#include "tests/support/check.h"
#include "tests/support/prediction.h"

/* A tap, and the spindle's exact receptances. */
struct bench {
	struct whole whole;
	struct support face;
	struct frf tap;
};

static void set_up(struct bench *bench, uint64_t seed, double cross)
{
	struct rng rng = { seed };
	struct joint_matrix *k = &bench->whole.joint.stiffness;

	bench->whole = whole_random(&rng);
	bench->whole.step_hz = 7;
	bench->whole.points = 700;
	k->cross = cross * sqrt(k->x * k->theta);
	whole_face(&bench->whole, &bench->face);
	whole_tool_point(&bench->whole, bench->whole.overhang, &bench->tap);
	add_tap_noise(&bench->tap, 0.002, &rng);
}

static struct joint_fit fit_and_release(struct bench *bench, enum joint_form form)
{
	struct joint_fit fit;
	struct error err;

	assert_ok(joint_fit(&bench->whole.assembly, bench->whole.overhang, &bench->face,
			    &bench->tap, form, &fit, &err),
		  err);
	frf_release(&bench->tap);
	support_release(&bench->face);
	return fit;
}

static void springs_and_dampers_are_recovered_without_a_guess(void **state)
{
	(void)state;
	for (uint64_t seed = 0; seed < 6; seed++) {
		struct bench bench;

		set_up(&bench, seed, 0);

		struct joint_fit fit = fit_and_release(&bench, JOINT_DIAGONAL);
		const struct joint *truth = &bench.whole.joint;

		assert_within(fit.joint.stiffness.x, truth->stiffness.x, 0.02);
		assert_within(fit.joint.stiffness.theta, truth->stiffness.theta, 0.02);
		assert_within(fit.joint.damping.x, truth->damping.x, 0.1);
		assert_within(fit.joint.damping.theta, truth->damping.theta, 0.05);
		assert_between(fit.misfit, 0.001, 0.005);
		assert_int_equal(fit.doubts, 0);
	}
}

static void the_full_form_recovers_a_cross_stiffness_of_either_sign(void **state)
{
	(void)state;
	for (uint64_t seed = 2; seed < 4; seed++) {
		struct bench bench;

		set_up(&bench, seed, seed % 2 ? 0.5 : -0.5);

		struct joint_fit fit = fit_and_release(&bench, JOINT_FULL);

		assert_within(fit.joint.stiffness.cross, bench.whole.joint.stiffness.cross, 0.05);
		assert_between(fit.misfit, 0, 0.005);
	}
}

static unsigned doubts_after(double complex factor, double overhang_ratio, size_t points)
{
	struct bench bench;

	set_up(&bench, 0, 0);
	bench.tap.count = points;
	for (size_t i = 0; i < points; i++)
		bench.tap.h[i] *= factor;
	bench.whole.assembly.cutter.length += (overhang_ratio - 1) * bench.whole.overhang;
	bench.whole.overhang *= overhang_ratio;
	return fit_and_release(&bench, JOINT_DIAGONAL).doubts;
}

static void mistakes_in_the_tap_raise_doubts(void **state)
{
	(void)state;
	assert_int_equal(doubts_after(-1, 1, 700), DOUBT_INVERTED);
	assert_true(doubts_after(1, 1.4, 700) & DOUBT_STIFFER);
	assert_true(doubts_after(1, 0.6, 700));
	assert_true(doubts_after(9.81, 1, 700) & DOUBT_MISFIT);
	assert_true(doubts_after(1 / 9.81, 1, 700) & DOUBT_MISFIT);
	assert_true(doubts_after(1, 1, 60) & DOUBT_BAND_EDGE);
}

static void a_tap_outside_the_spindles_band_is_refused(void **state)
{
	struct bench bench;
	struct joint_fit fit;
	struct error err;

	(void)state;
	set_up(&bench, 0, 0);
	for (size_t i = 0; i < bench.tap.count; i++)
		bench.tap.hz[i] += 5000;
	require(joint_fit(&bench.whole.assembly, bench.whole.overhang, &bench.face, &bench.tap,
			  JOINT_DIAGONAL, &fit, &err));
	assert_mentions(err.text, "where the spindle is known");
	frf_release(&bench.tap);
	support_release(&bench.face);
}

static void noisy_taps_at_one_overhang_predict_three(void **state)
{
	(void)state;
	for (uint64_t seed = 100; seed < 108; seed++) {
		struct rng rng = { seed };
		struct whole whole = whole_random(&rng);
		struct support spindle;
		struct prediction_trial trial;
		struct joint_fit fit;
		struct miss miss;
		struct error err;

		whole.step_hz = 4;
		whole.points = 1226;
		trial_make(&trial, &whole, 0.002, &rng);
		assert_ok(spindle_identify(&trial.artifact, SPINDLE_FACE, &spindle, NULL, &err),
			  err);
		assert_ok(trial_predict(&trial, &spindle, JOINT_DIAGONAL, &fit, &miss, &err), err);
		assert_between(miss.hz, 0, PREDICTION_HZ_TARGET);
		assert_between(miss.size, 0, PREDICTION_SIZE_TARGET);
		support_release(&spindle);
		trial_release(&trial);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(springs_and_dampers_are_recovered_without_a_guess),
		cmocka_unit_test(the_full_form_recovers_a_cross_stiffness_of_either_sign),
		cmocka_unit_test(mistakes_in_the_tap_raise_doubts),
		cmocka_unit_test(a_tap_outside_the_spindles_band_is_refused),
		cmocka_unit_test(noisy_taps_at_one_overhang_predict_three),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
