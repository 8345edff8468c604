#include "rcsa/base/rng.h"
#include "rcsa/base/units.h"
#include "rcsa/fluted/tchebychev.h"
#include "tests/support/check.h"
#include "tests/support/endmill.h"

#define RADIUS (ENDMILL_DIAMETER / 2)

static void series_are_exact_for_polynomials(void **state)
{
	(void)state;
	for (int degree = 2; degree <= TCHEBYCHEV_DEGREE_MAX; degree++) {
		struct cardinals at = tchebychev_cardinals(degree, 0.9);
		struct quadrature rule;
		double value = 0, slope = 0, integral = 0;

		for (int i = 0; i <= degree; i++) {
			value += at.value[i] * pow(tchebychev_point(degree, i), degree);
			slope += at.slope[i] * pow(tchebychev_point(degree, i), degree);
		}
		assert_within(value, pow(0.9, degree), 1e-11);
		assert_within(slope, degree * pow(0.9, degree - 1), 1e-11);
		tchebychev_quadrature(degree, &rule);
		for (int i = 0; i < rule.count; i++)
			integral += rule.weight[i] * pow(rule.x[i], 2 * degree + 2);
		assert_within(integral, 2.0 / (2 * degree + 3), 1e-11);
	}
}

static struct outline_measures measure_mapped(const struct mapping *mapping)
{
	static double complex points[PANELS_MAX * 100];
	struct outline outline = { 0, points };

	for (int panel = 0; panel < mapping->panels * mapping->symmetry; panel++)
		for (int i = 0; i < 100; i++)
			points[outline.count++] = mapping_edge(mapping, panel, i / 50.0 - 1);
	return outline_measure(&outline);
}

static void mapped_sections_have_the_numbers_given(void **state)
{
	static const double shares[][3] = { { 0.6, 0, 0 },    { 0.3, 0, 0 },    { 0, 0.8, 0 },
					    { 0, 0, 0.8 },    { 0, 0.8, 0.8 },  { 0, 0.8, 0.83 },
					    { 0.6, 0.85, 0 }, { 0.6, 0, 0.75 }, { 0, 1, 0 } };
	struct outline outline;
	struct mapping mapping;
	struct error err;

	(void)state;
	for (int teeth = FLUTES_MIN; teeth <= FLUTES_MAX; teeth++) {
		for (size_t i = 0; i < ARRAY_SIZE(shares); i++) {
			struct catalogue given = { teeth, 1, shares[i][0], shares[i][1],
						   shares[i][2] };

			assert_ok(catalogue_outline(&given, &outline, &err), err);
			assert_ok(mapping_fit(&outline, teeth, &mapping, &err), err);
			outline_release(&outline);

			struct outline_measures mapped = measure_mapped(&mapping);
			const double found[] = { 2 * mapping.core,
						 equivalent_from_area(mapped.area),
						 equivalent_from_inertia(mapped.moment) };

			assert_int_equal(mapping.symmetry, teeth);
			for (int k = 0; k < 3; k++)
				if (shares[i][k] > 0)
					assert_within(found[k], shares[i][k], 0.002);
		}
	}
}

static void impossible_numbers_are_refused(void **state)
{
	static const struct {
		struct catalogue given;
		const char *reason;
	} cases[] = {
		{ { 7, 1, 0.6, 0, 0 }, "2 to 6 flutes" },
		{ { 4, 1, 1.1, 0, 0 }, "has a core of" },
		{ { 4, 1, 0.6, 0.8, 0.82 }, "one or two" },
		{ { 4, 1, 0, 0.8, 0.75 }, "the nearest" },
		{ { 4, 1, 0.8, 0.7, 0 }, "the nearest" },
		{ { 4, 1, 0, 0.6, 0.95 }, "the nearest" },
	};
	struct outline outline;
	struct error err;

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_int_equal(catalogue_outline(&cases[i].given, &outline, &err), -1);
		assert_mentions(err.text, cases[i].reason);
	}
}

/* Teeth that lean over their gullets by `hook` rad at the rim, and wander in pitch by `uneven`. */
static struct outline hooked(double hook, double uneven)
{
	const struct catalogue catalogue = { 4, ENDMILL_DIAMETER, 0.6 * ENDMILL_DIAMETER, 0, 0 };
	struct outline outline;
	struct error err;

	assert_ok(catalogue_outline(&catalogue, &outline, &err), err);
	for (size_t i = 0; i < outline.count; i++) {
		double complex point = outline.point[i];

		outline.point[i] *=
			turn_by(hook * cabs(point) / RADIUS + uneven * sin(2 * carg(point)));
	}
	return outline;
}

static void measured_points_may_be_rough_and_anywhere(void **state)
{
	struct rng rng = { 7 };
	struct mapping mapping;
	struct error err;

	(void)state;
	for (int trial = 0; trial < 20; trial++) {
		struct outline clean = hooked(0.03 * trial, 0), rough;

		assert_ok(outline_alloc(&rough, clean.count / 8, &err), err);
		for (size_t i = 0; i < rough.count; i++)
			rough.point[i] = conj(clean.point[8 * ((i + 37) % rough.count)]) + 0.1 +
					 0.002 * RADIUS * (rng_normal(&rng) + rng_normal(&rng) * I);
		assert_ok(outline_prepare(&rough, &err), err);
		assert_ok(mapping_fit(&rough, 4, &mapping, &err), err);
		assert_int_equal(mapping.symmetry, 4);
		assert_between(mapping.panels, 2, 5);
		assert_within(measure_mapped(&mapping).area, outline_measure(&rough).area, 0.005);
		outline_release(&clean);
		outline_release(&rough);
	}
}

static void uneven_pitch_keeps_its_own_symmetry(void **state)
{
	struct outline outline = hooked(0, 0.06);
	struct mapping mapping;
	struct error err;

	(void)state;
	assert_ok(mapping_fit(&outline, 4, &mapping, &err), err);
	assert_int_equal(mapping.symmetry, 2);
	assert_ok(mapping_fit(&outline, 3, &mapping, &err), err);
	assert_int_equal(mapping.symmetry, 1);
	assert_within(measure_mapped(&mapping).moment, outline_measure(&outline).moment, 0.002);
	outline_release(&outline);
}

static void unusable_outlines_are_refused(void **state)
{
	struct outline outline = hooked(6, 0);
	struct mapping mapping;
	struct error err;

	(void)state;
	assert_int_equal(mapping_fit(&outline, 4, &mapping, &err), -1);
	assert_mentions(err.text, "undercut");
	outline.point[10] *= -2;
	assert_int_equal(outline_prepare(&outline, &err), -1);
	assert_mentions(err.text, "crosses itself");
	outline.count = 5;
	assert_int_equal(outline_prepare(&outline, &err), -1);
	assert_mentions(err.text, "5 points");
	outline_release(&outline);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(series_are_exact_for_polynomials),
		cmocka_unit_test(mapped_sections_have_the_numbers_given),
		cmocka_unit_test(impossible_numbers_are_refused),
		cmocka_unit_test(measured_points_may_be_rough_and_anywhere),
		cmocka_unit_test(uneven_pitch_keeps_its_own_symmetry),
		cmocka_unit_test(unusable_outlines_are_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
