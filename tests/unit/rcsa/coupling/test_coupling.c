/* Receptance coupling of a tool to its holder and spindle. */
#include "rcsa/base/units.h"
#include "rcsa/coupling/coupling.h"
#include "rcsa/response/modes.h"
#include "tests/support/check.h"
#include "tests/support/whole.h"

static struct whole coarse_whole(uint64_t seed)
{
	struct rng rng = { seed };
	struct whole whole = whole_random(&rng);

	whole.step_hz = 20;
	whole.points = 200;
	return whole;
}

static void coupling_matches_the_assembly_solved_whole(void **state)
{
	(void)state;
	for (uint64_t seed = 0; seed < 30; seed++) {
		struct whole whole = coarse_whole(seed);
		struct joint_matrix *k = &whole.joint.stiffness;
		struct frf found, truth;
		struct support face;
		struct error err;

		k->cross = seed % 3 == 1 ? -0.5 * sqrt(k->x * k->theta) : 0;
		if (seed % 3 == 2)
			whole.joint = (struct joint){ 0 };
		whole_face(&whole, &face);
		whole_tool_point(&whole, whole.overhang, &truth);
		assert_ok(coupling_response(&whole.assembly, whole.overhang, &face, &whole.joint,
					    &found, &err),
			  err);

		double peak = frf_peak(&truth, 0, INFINITY).size;

		for (size_t i = 0; i < truth.count; i++)
			assert_near(cabs(found.h[i] - truth.h[i]), 0, 0.02 * peak);
		frf_release(&found);
		frf_release(&truth);
		support_release(&face);
	}
}

static struct peak peak_on(const struct support *nose, double overhang)
{
	const struct assembly blank = { .cutter = { .material = material_carbide,
						    .shank_diameter = 12 * MM } };
	const struct joint joint = { .stiffness = { 1e8, 5e4, 0 }, .damping = { 500, 0.5, 0 } };
	struct error err;
	struct frf frf;

	assert_ok(coupling_response(&blank, overhang, nose, &joint, &frf, &err), err);

	struct peak peak = frf_peak(&frf, 0, INFINITY);

	frf_release(&frf);
	return peak;
}

/* As in Schmitz and Burns: a longer tool is the stiffer one, where its mode meets the spindle's. */
static void the_spindle_absorbs_a_tool_that_is_tuned_to_it(void **state)
{
	struct support nose;
	struct error err;

	(void)state;
	assert_ok(support_alloc(&nose, 3000, &err), err);
	for (size_t i = 0; i < nose.count; i++)
		nose.hz[i] = (double)i;

	struct peak alone = peak_on(&nose, 100 * MM);
	struct modes spindle = { 1, { { .hz = alone.hz, .damping = 0.04, .stiffness = 4e7 } } };

	assert_true(peak_on(&nose, 85 * MM).size < alone.size);
	for (size_t i = 0; i < nose.count; i++)
		nose.at[i].h = modes_receptance(&spindle, nose.hz[i]);
	assert_between(peak_on(&nose, 100 * MM).size / alone.size, 0, 0.25);
	assert_between(peak_on(&nose, 100 * MM).size / peak_on(&nose, 85 * MM).size, 0, 1);
	support_release(&nose);
}

static void impossible_overhangs_are_refused_by_name(void **state)
{
	struct assembly assembly = {
		.cutter = { .material = material_carbide,
			    .length = 100 * MM,
			    .shank_diameter = 10 * MM,
			    .flute_length = 30 * MM,
			    .area_diameter = 8 * MM },
		.holder_count = 2,
		.holder = { cylinder(&material_steel, 20 * MM, 40 * MM),
			    cylinder(&material_steel, 45 * MM, 30 * MM) },
	};
	double shortest, longest;
	struct error err;

	(void)state;
	require(coupling_check(&assembly, 70 * MM, &err));
	assert_mentions(err.text, "10 mm shank does not fit the 0 mm bore of holder 2");
	assembly.holder[1].bore = 9.98 * MM;
	coupling_overhangs(&assembly, &shortest, &longest);
	assert_near(shortest, 55 * MM, 1e-12);
	assert_near(longest, 80 * MM, 1e-12);
	assert_ok(coupling_check(&assembly, shortest, &err), err);
	require(coupling_check(&assembly, 54 * MM, &err));
	assert_mentions(err.text, "the shortest overhang is 55 mm");
	require(coupling_check(&assembly, 100 * MM, &err));
	assert_mentions(err.text, "nothing to hold");
	require(coupling_check(&assembly, 25 * MM, &err));
	assert_mentions(err.text, "flutes");
	require(coupling_check(&assembly, NAN, &err));
}

static void a_support_that_is_not_finite_is_refused(void **state)
{
	struct whole whole = coarse_whole(1);
	struct support face = { 1, (double[]){ 500 }, (struct receptance[]){ { .h = NAN } } };
	struct error err;
	struct frf frf;

	(void)state;
	require(coupling_response(&whole.assembly, whole.overhang, &face, &whole.joint, &frf,
				  &err));
	assert_mentions(err.text, "500 Hz");
	assert_null(frf.h);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(coupling_matches_the_assembly_solved_whole),
		cmocka_unit_test(the_spindle_absorbs_a_tool_that_is_tuned_to_it),
		cmocka_unit_test(impossible_overhangs_are_refused_by_name),
		cmocka_unit_test(a_support_that_is_not_finite_is_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
