#include "rcsa/cutting/cut.h"
#include "rcsa/cutting/materials.h"
#include "tests/support/check.h"
#include "tests/support/lobe_cases.h"

#define SLICES 20000

/* One straight tooth's force, as its direction times the chip that a unit motion adds. */
static struct directional one_tooth(const struct cut *cut, double angle)
{
	double sine = sin(angle), cosine = cos(angle);
	double x = -cut->kt * cosine - cut->kn * sine, y = cut->kt * sine - cut->kn * cosine;

	return (struct directional){ { { x * sine, x * cosine }, { y * sine, y * cosine } } };
}

/* Adds up thin slices of every flute. */
static struct directional by_slices(const struct cut *cut, double angle, double trail)
{
	struct engagement arc = cut_engagement(cut);
	struct directional sum = { 0 };

	for (int i = 0; i < cut->teeth * SLICES; i++) {
		int tooth = i / SLICES;
		double at =
			angle + TWO_PI * tooth / cut->teeth - trail * (i % SLICES + 0.5) / SLICES;

		at -= TWO_PI * floor(at / TWO_PI);
		if (at < arc.entry || at > arc.exit)
			continue;

		struct directional one = one_tooth(cut, at);

		for (int j = 0; j < AXES * AXES; j++)
			sum.factor[j / AXES][j % AXES] += one.factor[j / AXES][j % AXES] / SLICES;
	}
	return sum;
}

static void assert_same(struct directional a, struct directional b, double tolerance)
{
	for (int j = 0; j < AXES * AXES; j++)
		assert_near(a.factor[j / AXES][j % AXES], b.factor[j / AXES][j % AXES], tolerance);
}

static void a_tooth_ahead_of_the_tool_pushes_it_back_and_aside(void **state)
{
	struct cut cut = lobe_case_benchmark(0.25).cut;

	(void)state;
	assert_same(one_tooth(&cut, PI / 2),
		    (struct directional){ { { -cut.kn, 0 }, { cut.kt, 0 } } }, 1);
	assert_near(cut_engagement(&cut).entry, 120 * DEGREE, 1e-12);
	cut.down = false;
	assert_near(cut_engagement(&cut).exit, 60 * DEGREE, 1e-12);
}

static void totals_and_means_match_a_sum_over_slices(void **state)
{
	struct rng rng = { 1 };

	(void)state;
	for (int i = 0; i < 40; i++) {
		struct cut cut = lobe_case_random(&rng).cut;
		double angle = rng_uniform(&rng, -10, 10),
		       depth = rng_log_uniform(&rng, 1e-4, 0.05);

		cut.helix = (i % 3 - 1) * 35 * DEGREE;
		assert_same(cut_total_directional(&cut, angle, depth),
			    by_slices(&cut, angle, cut_lag(&cut) * depth), 1e-3 * cut.kt);
		assert_same(cut_mean_directional(&cut), by_slices(&cut, 0, TWO_PI), 1e-3 * cut.kt);
	}
}

static void power_is_the_work_of_the_tangential_force(void **state)
{
	struct cut cut = lobe_case_benchmark(1).cut;
	/* One of the two teeth is always in the slot, with a mean chip of 2 / pi of the feed. */
	double force = cut.kt * 3 * MM * cut.feed_per_tooth * 2 / PI;

	(void)state;
	assert_within(cut_torque(&cut, 3 * MM), force * cut.diameter / 2, 1e-12);
	assert_within(cut_power(&cut, 6000, 3 * MM), force * PI * cut.diameter * 100, 1e-12);
}

static void materials_are_found_as_people_spell_them(void **state)
{
	(void)state;
	assert_ptr_equal(work_material_find("Aluminum"), &work_materials[0]);
	assert_non_null(work_material_find("TITANIUM"));
	assert_null(work_material_find("cheese"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_tooth_ahead_of_the_tool_pushes_it_back_and_aside),
		cmocka_unit_test(totals_and_means_match_a_sum_over_slices),
		cmocka_unit_test(power_is_the_work_of_the_tangential_force),
		cmocka_unit_test(materials_are_found_as_people_spell_them),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
