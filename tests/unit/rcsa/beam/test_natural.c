#include "rcsa/base/units.h"
#include "rcsa/beam/natural.h"
#include "tests/support/check.h"

/* The mode of that motion and order, from 1. */
static double mode_hz(const struct cutter *cutter, enum beam_theory theory, enum motion motion,
		      int order)
{
	struct natural_mode modes[NATURAL_MODES_MAX];
	struct error err;

	assert_ok(natural_modes(cutter, theory, modes, 25, &err), err);
	for (size_t i = 0; i < 25; i++) {
		assert_true(!i || modes[i].hz >= modes[i - 1].hz);
		if (modes[i].motion == motion && !--order)
			return modes[i].hz;
	}
	fail_test("there are too few %s modes", motion_name(motion));
}

static void a_plain_bar_has_the_textbook_frequencies(void **state)
{
	static const double roots[] = { 4.730040745, 7.853204624, 10.99560784, 14.13716549 };
	struct cutter bar = { .material = material_steel, .length = 0.3, .shank_diameter = 0.012 };
	double speed = sqrt(200e9 / 7800), axial = speed / (2 * bar.length);

	(void)state;
	for (int n = 1; n <= 4; n++) {
		assert_within(mode_hz(&bar, BEAM_EULER_BERNOULLI, MOTION_BENDING, n),
			      square(roots[n - 1] / bar.length) * speed * 0.012 / 4 / TWO_PI, 1e-7);
		assert_within(mode_hz(&bar, BEAM_TIMOSHENKO, MOTION_AXIAL, n), n * axial, 1e-9);
		assert_within(mode_hz(&bar, BEAM_TIMOSHENKO, MOTION_TORSION, n),
			      n * axial / sqrt(2 * 1.29), 1e-9);
	}
}

/* Two rods end to end: A1 tan(k L1) + A2 tan(k L2) = 0. */
static void a_stepped_rod_meets_its_frequency_equation(void **state)
{
	struct cutter rod = { .material = material_steel,
			      .length = 0.2,
			      .shank_diameter = 0.02,
			      .flute_length = 0.07,
			      .area_diameter = 0.01 };

	(void)state;
	for (int n = 1; n <= 3; n++) {
		double k = TWO_PI * mode_hz(&rod, BEAM_TIMOSHENKO, MOTION_AXIAL, n) /
			   sqrt(200e9 / 7800);

		assert_near(4 * tan(k * 0.13) + tan(k * 0.07), 0, 1e-6);
	}
}

/* Endmill 4 of Bediz et al. (2011), Tables 1, 4 and 5. */
static void a_carbide_end_mill_matches_its_measurement(void **state)
{
	static const double measured[] = { 2487, 7343, 13515 };
	struct cutter cutter = { .material = material_carbide,
				 .length = 150.81 * MM,
				 .shank_diameter = 12.66 * MM,
				 .flute_length = 84.41 * MM,
				 .area_diameter = 9.9 * MM,
				 .inertia_diameter = 10.1 * MM,
				 .helix = 30 * DEGREE };

	(void)state;
	for (int n = 1; n <= 3; n++)
		assert_within(mode_hz(&cutter, BEAM_TIMOSHENKO, MOTION_BENDING, n), measured[n - 1],
			      0.03);

	double twisted = mode_hz(&cutter, BEAM_TIMOSHENKO, MOTION_BENDING, 1);

	cutter.helix = 0;
	assert_between(mode_hz(&cutter, BEAM_TIMOSHENKO, MOTION_BENDING, 1) / twisted, 1.02, 1.041);
}

static void the_four_equivalent_diameters_agree_on_a_plain_bar(void **state)
{
	struct cutter cutter = { .material = material_carbide,
				 .length = 0.1,
				 .shank_diameter = 0.012,
				 .neck_length = 0.01,
				 .neck_diameter = 0.011,
				 .flute_length = 0.03 };
	double area = PI / 4 * square(0.009);
	double volume = area * 0.03 + PI / 4 * (square(0.011) * 0.01 + square(0.012) * 0.06);

	(void)state;
	assert_within(equivalent_from_area(area), 0.009, 1e-12);
	assert_within(equivalent_from_inertia(area * square(0.009) / 16), 0.009, 1e-12);
	assert_within(equivalent_from_volume(area * 0.03, 0.03), 0.009, 1e-12);
	assert_within(equivalent_from_mass(&cutter, 14500 * volume), 0.009, 1e-12);
	assert_near(equivalent_from_mass(&cutter, 0.001), 0, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_plain_bar_has_the_textbook_frequencies),
		cmocka_unit_test(a_stepped_rod_meets_its_frequency_equation),
		cmocka_unit_test(a_carbide_end_mill_matches_its_measurement),
		cmocka_unit_test(the_four_equivalent_diameters_agree_on_a_plain_bar),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
