#include "rcsa/base/units.h"
#include "rcsa/modal/fit.h"
#include "rcsa/modal/lscf.h"
#include "rcsa/modal/poles.h"
#include "tests/support/check.h"
#include "tests/support/tapped.h"

static const struct tapped three_modes = {
	.modes = { 3, { { 620, 0.03, 8e6 }, { 1150, 0.012, 4e6 }, { 3300, 0.02, 3e7 } } },
	.points = 2500,
	.top_hz = 5000,
	.noise = 0.01,
};

static struct frf measure(const struct tapped *tapped)
{
	struct rng rng = { 1 };
	struct frf frf;

	tapped_measure(tapped, &rng, &frf);
	return frf;
}

/* Releases the response. */
static double fit(struct frf frf, struct modes *modes)
{
	struct error err;
	double misfit;

	assert_ok(modal_fit(&frf, modes, &misfit, &err), err);
	frf_release(&frf);
	return misfit;
}

static void assert_recovers(const struct tapped *tapped, double share)
{
	struct modes modes;

	assert_between(fit(measure(tapped), &modes), 0, MODAL_MISFIT_TRUSTED);
	assert_int_equal(modes.count, tapped->modes.count);
	for (size_t i = 0; i < modes.count; i++) {
		const struct mode *truth = &tapped->modes.mode[i];

		assert_within(modes.mode[i].hz, truth->hz, share * truth->damping);
		assert_within(modes.mode[i].damping, truth->damping, share);
		assert_within(modes.mode[i].stiffness, truth->stiffness, share);
	}
}

static void assert_refused(struct frf frf, const char *why)
{
	struct modes modes;
	struct error err;
	double misfit;

	assert_int_equal(modal_fit(&frf, &modes, &misfit, &err), -1);
	assert_mentions(err.text, why);
	assert_int_equal(modes.count, 0);
	frf_release(&frf);
}

static void clean_modes_come_back(void **state)
{
	struct tapped tapped = three_modes;

	(void)state;
	tapped.noise = 0;
	assert_recovers(&tapped, 0.003);
}

static void each_fault_of_a_tap_test_is_ridden_out(void **state)
{
	(void)state;
	for (unsigned faults = 0; faults < 8; faults++) {
		struct tapped tapped = three_modes;

		tapped.uneven = faults & 1;
		tapped.rubbish = faults & 2;
		tapped.structural = faults & 4;
		assert_recovers(&tapped, 0.08);
	}
}

static void modes_that_make_one_peak_are_told_apart(void **state)
{
	struct tapped tapped = three_modes;

	(void)state;
	tapped.modes = (struct modes){ 2, { { 1000, 0.02, 5e6 }, { 1025, 0.02, 7e6 } } };
	tapped.noise = 0.002;
	assert_recovers(&tapped, 0.05);
}

static void a_low_mode_in_a_wide_band_is_not_taken_for_rubbish(void **state)
{
	struct tapped tapped = three_modes;

	(void)state;
	tapped.modes.mode[0] = (struct mode){ 45, 0.05, 2e6 };
	tapped.points = 40000;
	tapped.top_hz = 20000;
	assert_recovers(&tapped, 0.05);
}

static void random_responses_keep_their_negative_real_part(void **state)
{
	(void)state;
	for (uint64_t seed = 0; seed < 12; seed++) {
		struct rng rng = { seed };
		struct tapped tapped = tapped_random(&rng, 1 + seed, 0.05);
		struct modes modes;

		fit(measure(&tapped), &modes);
		assert_int_equal(modes.count, tapped.modes.count);
		assert_between(tapped_error(&tapped, &modes), 0, 0.05);
	}
}

static void modes_above_the_band_leave_their_compliance_and_no_sharp_peak(void **state)
{
	struct tapped tapped = three_modes;
	struct modes modes;

	(void)state;
	tapped.modes.mode[2] = (struct mode){ 15000, 0.002, 5e6 };
	fit(measure(&tapped), &modes);
	assert_int_equal(modes.count, 3);
	assert_within(creal(modes_receptance(&modes, 1500)),
		      creal(modes_receptance(&tapped.modes, 1500)), 0.1);
	assert_between(modes.mode[2].damping, 0.2, 0.5);
}

/* Two masses, with a damper on the inner one alone. Unsplit real modes miss them by 12 %. */
static void local_damping_is_followed_by_splitting_modes(void **state)
{
	struct frf frf = measure(&three_modes);
	struct modes modes;

	(void)state;
	for (size_t i = 0; i < frf.count; i++) {
		double ratio = frf.hz[i] / 1000, outer = 1 - square(ratio);
		double complex inner = 1 + 10 * (1 - square(ratio) + 0.2 * ratio * I);

		frf.h[i] = 1e-6 * inner / (outer * inner - 1);
	}
	assert_between(fit(frf, &modes), 0, 0.06);
	assert_in_range(modes.count, 3, 7);
}

static void a_cross_response_is_not_trusted(void **state)
{
	struct tapped tapped = three_modes;
	struct modes modes;

	(void)state;
	tapped.modes.mode[0].stiffness *= -1;
	assert_between(fit(measure(&tapped), &modes), MODAL_MISFIT_TRUSTED, 1);
	for (size_t i = 0; i < modes.count; i++)
		assert_true(modes.mode[i].stiffness > 0 && modes.mode[i].damping > 0);
}

static void what_has_no_modes_is_refused(void **state)
{
	static const struct {
		double gain, offset;
		const char *why;
	} cases[] = { { -1, 0, "signs" },
		      { 0, 0, "zero" },
		      { 0, 1e-7, "no resonance" },
		      { NAN, 0, "not a number" } };
	struct tapped few = three_modes;

	(void)state;
	for (size_t c = 0; c < ARRAY_SIZE(cases); c++) {
		struct frf frf = measure(&three_modes);

		for (size_t i = 0; i < frf.count; i++)
			frf.h[i] = cases[c].gain * frf.h[i] + cases[c].offset;
		assert_refused(frf, cases[c].why);
	}
	few.points = 10;
	assert_refused(measure(&few), "needs 16");
	assert_refused((struct frf){ 0 }, "needs 16");
}

/* Noise of any length ends in a refusal or in a misfit that nobody would trust. */
static void noise_is_never_trusted(void **state)
{
	struct rng rng = { 3 };

	(void)state;
	for (size_t points = 17; points < 3000; points += points / 2) {
		struct tapped tapped = { .points = points, .top_hz = 5000 };
		struct frf frf = measure(&tapped);
		struct modes modes;
		double misfit;

		for (size_t i = 0; i < points; i++)
			frf.h[i] = rng_normal(&rng) * cexp(rng_uniform(&rng, 0, TWO_PI) * I);
		modal_fit(&frf, &modes, &misfit, NULL);
		assert_between(misfit, MODAL_MISFIT_TRUSTED, 1);
		frf_release(&frf);
	}
}

/* The second response has a node at the first mode, and moves against the third. */
static void responses_share_poles_that_lscf_alone_finds(void **state)
{
	struct tapped cross = three_modes;
	struct modal_model model;
	struct error err;

	(void)state;
	cross.modes.mode[0].stiffness = 1e30;
	cross.modes.mode[2].stiffness *= -2;

	struct frf both[] = { measure(&three_modes), measure(&cross) };
	struct modal_samples *samples = modal_samples_create(both, 2, 0.005, &err);

	require(samples);
	assert_ok(lscf_stable_poles(samples, &model, &err), err);
	model.count = 3;
	modal_model_sort(&model);
	for (size_t k = 0; k < 3; k++)
		assert_within(model.pole[k].hz, three_modes.modes.mode[k].hz, 0.003);
	assert_ok(modal_identify(samples, 0.005, &model, &err), err);
	assert_int_equal(model.count, 3);
	for (size_t k = 0; k < 3; k++)
		assert_near(model.pole[k].in_phase[1] / model.pole[k].in_phase[0],
			    three_modes.modes.mode[k].stiffness / cross.modes.mode[k].stiffness,
			    0.02);
	free(samples);
	frf_release(&both[0]);
	frf_release(&both[1]);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(clean_modes_come_back),
		cmocka_unit_test(each_fault_of_a_tap_test_is_ridden_out),
		cmocka_unit_test(modes_that_make_one_peak_are_told_apart),
		cmocka_unit_test(a_low_mode_in_a_wide_band_is_not_taken_for_rubbish),
		cmocka_unit_test(random_responses_keep_their_negative_real_part),
		cmocka_unit_test(modes_above_the_band_leave_their_compliance_and_no_sharp_peak),
		cmocka_unit_test(local_damping_is_followed_by_splitting_modes),
		cmocka_unit_test(a_cross_response_is_not_trusted),
		cmocka_unit_test(what_has_no_modes_is_refused),
		cmocka_unit_test(noise_is_never_trusted),
		cmocka_unit_test(responses_share_poles_that_lscf_alone_finds),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
