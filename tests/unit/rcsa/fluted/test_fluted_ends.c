#include "rcsa/base/units.h"
#include "rcsa/beam/join.h"
#include "rcsa/fluted/flutes.h"
#include "tests/support/check.h"
#include "tests/support/endmill.h"

static struct ends ends_at(const struct fluted_tool *tool, const struct flutes *flutes,
			   double length, double hz)
{
	struct error err;
	struct overhang *overhang =
		overhang_create(&tool->cutter, flutes, length, BEAM_TIMOSHENKO, &err);

	if (!overhang)
		fail_test("%s", err.text);

	struct ends ends = overhang_ends(overhang, hz);

	overhang_destroy(overhang);
	return ends;
}

static struct receptance cantilever(const struct fluted_tool *tool, const struct flutes *flutes,
				    double length, double hz)
{
	struct ends ends = ends_at(tool, flutes, length, hz);

	return couple(&ends, (struct receptance){ 0 });
}

static void assert_alike(struct receptance found, struct receptance expected, double share)
{
	assert_near(cabs(found.h / expected.h - 1), 0, share);
	assert_near(cabs(found.l / expected.l - 1), 0, share);
	assert_near(cabs(found.n / expected.n - 1), 0, share);
	assert_near(cabs(found.p / expected.p - 1), 0, share);
}

/* From an overhang of the flutes alone, past the end of the collar, to most of the tool. */
static void cylinder_is_the_beam(void **state)
{
	static const double overhangs_mm[] = { 40, 43, 45.99, 46, 46.001, 46.01, 60, 85 };
	struct fluted_tool tool = endmill_with_core(1, 4, ORDER_USUAL);
	struct flutes flutes;
	struct error err;

	(void)state;
	assert_ok(flutes_compute(&tool, NULL, &flutes, &err), err);
	for (size_t i = 0; i < ARRAY_SIZE(overhangs_mm); i++) {
		double length = overhangs_mm[i] * MM;
		struct ends solid = ends_at(&tool, &flutes, length, 2000);
		struct ends beam = ends_at(&tool, NULL, length, 2000);

		assert_alike(solid.base, beam.base, 0.005);
		assert_alike(solid.cross, beam.cross, 0.005);
		assert_alike(solid.tip, beam.tip, 0.005);
		for (int hz = 0; hz <= 600; hz += 20)
			assert_alike(cantilever(&tool, &flutes, length, hz),
				     cantilever(&tool, NULL, length, hz), 0.01);
	}
}

/* The frequency, to a thousandth, at which a receptance is largest within a tenth of `guess`. */
static double peak_hz(const struct fluted_tool *tool, const struct flutes *flutes, double guess)
{
	double most = 0, found = 0;

	for (int i = -500; i <= 500; i++) {
		double hz = guess * (1 + 2e-4 * i);
		double size = cabs(ends_at(tool, flutes, tool->cutter.length, hz).tip.h);

		if (size > most) {
			most = size;
			found = hz;
		}
	}
	return found;
}

/* The closed-form shank of the receptances, against the Tchebychev shank of the modes. */
static void receptances_peak_at_the_free_modes(void **state)
{
	struct fluted_tool tool = endmill_with_core(0.6, 3, 3);
	struct natural_mode modes[8];
	struct flutes flutes;
	struct error err;

	(void)state;
	tool.cutter.neck_length = 15 * MM;
	tool.cutter.neck_diameter = 11 * MM;
	endmill_modes(&tool, modes, ARRAY_SIZE(modes));
	assert_ok(flutes_compute(&tool, NULL, &flutes, &err), err);
	for (int i = 0; i < 6; i += 2) {
		double hz = nth_mode_hz(modes, ARRAY_SIZE(modes), MOTION_BENDING, i);

		assert_within(peak_hz(&tool, &flutes, hz), hz, 0.001);
	}
}

static void ends_are_reciprocal_and_passive(void **state)
{
	struct fluted_tool tool = endmill_with_core(0.55, 2, ORDER_MIN);
	struct flutes flutes;
	struct error err;

	(void)state;
	assert_ok(flutes_compute(&tool, NULL, &flutes, &err), err);
	for (int hz = 100; hz < 40000; hz += 100) {
		struct receptance tip = cantilever(&tool, &flutes, 42 * MM, hz);

		assert_near(cabs(tip.l / tip.n - 1), 0, 1e-6);
		require(cimag(tip.h) < 0 && cimag(tip.p) < 0);
	}
}

/* The solid's own clamped frequency lies in this band, and must leave no trace. */
static void a_long_cantilever_rings_once(void **state)
{
	struct flutes flutes;
	struct error err;

	(void)state;
	for (int teeth = 2; teeth <= 3; teeth++) {
		struct fluted_tool tool = endmill_with_core(0.55, teeth, ORDER_MIN);
		double before = 0, last = 0;
		int peaks = 0;

		assert_ok(flutes_compute(&tool, NULL, &flutes, &err), err);
		for (int hz = 100; hz < 6000; hz += 2) {
			double size = -cimag(cantilever(&tool, &flutes, 70 * MM, hz).h);

			peaks += last > before && last > size;
			before = last;
			last = size;
		}
		assert_between(sqrt(flutes.mode[0].eigenvalue) / TWO_PI, 3000, 5900);
		assert_int_equal(peaks, 1);
	}
}

static void hash_follows_the_solid_alone(void **state)
{
	const struct fluted_tool tool = endmill_with_core(0.6, 4, ORDER_USUAL);
	struct fluted_tool longer = tool,
			   others[] = { tool, tool, tool, endmill_with_core(0.61, 4, ORDER_USUAL) };

	(void)state;
	longer.cutter.length += 10 * MM;
	require(fluted_hash(&longer) == fluted_hash(&tool));
	others[0].order++;
	others[1].cutter.helix = 0;
	others[2].cutter.shank_diameter *= 2;
	for (size_t i = 0; i < ARRAY_SIZE(others); i++)
		require(fluted_hash(&others[i]) != fluted_hash(&tool));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(cylinder_is_the_beam),
		cmocka_unit_test(receptances_peak_at_the_free_modes),
		cmocka_unit_test(ends_are_reciprocal_and_passive),
		cmocka_unit_test(a_long_cantilever_rings_once),
		cmocka_unit_test(hash_follows_the_solid_alone),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
