/* The mechanics behind a shrink fit's computed profile, against closed forms. */
#include "rcsa/shrink/match.h"
#include "rcsa/shrink/overlap.h"
#include "rcsa/shrink/slice.h"
#include "tests/support/check.h"
#include "tests/support/shrunk.h"

#define RADIUS (10 * MM)
#define STEEL_SHEAR (200e9 / 2.58)

static struct slice steel_slice(double outer)
{
	return (struct slice){ .shank = { material_steel, RADIUS, 0 },
			       .hub = { material_steel, RADIUS, outer },
			       .factor = 1 };
}

static void pressure_and_stress_are_lames(void **state)
{
	struct slice slice = steel_slice(2 * RADIUS);

	(void)state;
	/* One material: p = E (interference / diameter) (1 - a^2 / b^2) / 2. */
	assert_within(slice_pressure(&slice, 20 * MICRON), 200e9 * 1e-3 * 0.75 / 2, 1e-12);
	assert_within(ring_stress_ratio(&slice.hub), 7.0 / 3, 1e-12);
	slice.shank.free = RADIUS / 2;
	assert_within(slice_pressure(&slice, 20 * MICRON), 200e9 * 1e-3 * 0.3, 1e-12);
}

static void rings_match_a_disc_and_a_thin_wall(void **state)
{
	double wall = RADIUS / 1000;
	struct slice slice = steel_slice(RADIUS + wall);

	(void)state;
	assert_within(ring_tilt_compliance(&slice.shank),
		      1 / (6 * STEEL_SHEAR * PI * square(RADIUS)), 1e-3);
	/* Shear falls linearly through a thin wall, and half as much runs round it to cancel it. */
	assert_within(ring_tilt_compliance(&slice.hub),
		      (1.0 / 3 + 1.0 / 4) * wall / (PI * pow(RADIUS, 3) * STEEL_SHEAR), 3e-3);
	/* A disc that floats in a fluid has hydrostatic stress. */
	assert_within(ring_lateral_compliance(&slice.shank, 0), (1 - 0.29) / (2 * PI * 200e9),
		      1e-3);
	/* A thin wall held by pressure alone has a hoop force of load / (2 pi). */
	assert_within(ring_lateral_compliance(&slice.hub, 0), RADIUS / (4 * PI * 200e9 * wall),
		      3e-3);
	/* Held by even traction, it has none, and is a layer in compression and shear. */
	assert_between(ring_lateral_compliance(&slice.hub, 0.5) * 200e9, 0, wall / RADIUS);
}

static void the_loop_has_mindlins_cube_and_coulombs_limit(void **state)
{
	struct asperities surface = asperities_pressed(100 * MPA, 0.2 * MICRON, 0.15, 0.29);
	double scale = surface.grip * surface.tangential, backing = 1e-14;

	(void)state;
	for (int power = -6; power <= -2; power++) {
		double x = pow(10, power);
		struct rubbing small = asperities_rub(&surface, 0, x * scale);

		assert_within(small.stress, x * 15 * MPA, 0.01);
		assert_within(small.loss, 2.0 / 3 * pow(x, 3) * 15 * MPA * scale, 0.01);
	}
	surface = asperities_pressed(100 * MPA, 0, 0.15, 0.29);

	struct rubbing stuck = asperities_rub(&surface, backing, 0.1 * MICRON);
	struct rubbing sliding = asperities_rub(&surface, backing, 1 * MICRON);

	assert_within(stuck.stress, 10 * MPA, 1e-3);
	assert_within(sliding.stress, 15 * MPA, 1e-9);
	assert_within(sliding.loss, 4 * 15 * MPA * 0.85 * MICRON, 1e-3);
}

/* The paper's w c = 4 F / (pi z) for each element, times its lever squared, round the bore. */
static void gross_slip_gives_the_papers_equivalent_damper(void **state)
{
	struct slice slice = steel_slice(2 * RADIUS);
	struct bond stuck = { 0 }, row = { 0 };
	double angle = 0.1, friction_moment = 4 * 15 * MPA * square(RADIUS);

	(void)state;
	slice.surface = asperities_pressed(100 * MPA, 0.2 * MICRON, 0.15, 0.29);
	slice_stick(&slice, &stuck);
	slice_slip(&slice, angle, &row);
	assert_within(row.hysteresis.theta, 4 * friction_moment / (PI * angle), 2e-3);
	slice_slip(&slice, 1e-12, &row);
	assert_within(row.stiffness.theta, stuck.stiffness.theta, 1e-6);
	assert_within(row.hysteresis.theta, stuck.hysteresis.theta, 1e-4);
}

static double solid_of(const struct slice *slice, double length)
{
	struct error err;
	double compliance;

	assert_ok(overlap_compliance(&slice->shank, &slice->hub, length, &compliance, &err), err);
	return compliance;
}

static void a_longer_solid_adds_a_composite_beam(void **state)
{
	struct slice slice = steel_slice(2 * RADIUS);
	double bending = 200e9 * PI / 4 * pow(2 * RADIUS, 4);

	(void)state;
	assert_within(solid_of(&slice, 120 * MM) - solid_of(&slice, 80 * MM), 40 * MM / bending,
		      0.02);
}

/* A rigid punch of radius a turns on a half-space by 3 (1 - nu^2) M / (4 E a^3). */
static void a_punch_lies_between_a_shallow_and_a_deep_rigid_shank(void **state)
{
	struct slice slice = steel_slice(8 * RADIUS);

	(void)state;
	slice.shank.material.modulus *= 1e4;

	/* The hub's bore is open behind the shank, so it must give way more. */
	double punch = 3 * (1 - square(0.29)) / (4 * 200e9 * pow(RADIUS, 3));

	assert_between(solid_of(&slice, RADIUS / 100), punch, 10 * punch);
	assert_between(solid_of(&slice, 4 * RADIUS), 0, punch);
}

static struct bond front_row(struct contact contact)
{
	struct shrink_fit fit = { .points = 8, .contact = contact };
	struct assembly assembly = shrunk_assembly(&fit);
	struct profile profile;
	struct error err;

	assert_ok(shrink_profile(&assembly, SHRUNK_OVERHANG, &profile, &err), err);
	assert_near(profile.rows[0].depth, 2 * MM, 1e-12);
	assert_near(profile.rows[profile.count - 1].depth, 24 * MM, 1e-12);
	for (size_t i = 0; i < profile.count; i++)
		assert_ok(profile_check_row(&profile, i, &err), err);

	struct bond row = profile.rows[0];

	profile_release(&profile);
	return row;
}

static void a_looser_or_harder_worked_fit_is_softer_and_loses_more(void **state)
{
	const struct contact usual = { 20e-6, 0.15, 0.2e-6, 0, 200 };
	const struct contact others[] = { { 10e-6, 0.15, 0.2e-6, 0, 200 },
					  { 20e-6, 0.08, 0.2e-6, 0, 200 },
					  { 20e-6, 0.15, 0.8e-6, 0, 200 },
					  { 20e-6, 0.15, 0.2e-6, 0, 400 } };
	struct bond base = front_row(usual);

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(others); i++) {
		struct bond row = front_row(others[i]);

		assert_true(row.stiffness.theta < base.stiffness.theta);
		assert_true(row.hysteresis.theta / row.stiffness.theta >
			    base.hysteresis.theta / base.stiffness.theta);
	}
}

static void a_smooth_fit_that_sticks_has_only_its_materials_damping(void **state)
{
	struct bond row = front_row((struct contact){ 20e-6, 0.15, 0, 0, 10 });

	(void)state;
	assert_within(row.hysteresis.theta / row.stiffness.theta, 0.003, 0.01);
	assert_within(row.hysteresis.x / row.stiffness.x, 0.003, 0.01);
}

/* The rings' stresses are in equilibrium, so they can only overstate the compliance. */
static void the_solid_is_stiffer_than_the_rings_for_any_wall(void **state)
{
	struct assembly assembly = shrunk_assembly(NULL);
	struct seat seat;
	double factor;

	(void)state;
	for (int outer = 22; outer <= 90; outer += 17) {
		assembly.holder[1].outer_end = outer * MM;
		seat_find(&seat, &assembly, 30 * MM);
		require(!match_solid(&seat, &factor, NULL));
		assert_between(factor, 0.2, 1);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(pressure_and_stress_are_lames),
		cmocka_unit_test(rings_match_a_disc_and_a_thin_wall),
		cmocka_unit_test(the_loop_has_mindlins_cube_and_coulombs_limit),
		cmocka_unit_test(gross_slip_gives_the_papers_equivalent_damper),
		cmocka_unit_test(a_longer_solid_adds_a_composite_beam),
		cmocka_unit_test(a_punch_lies_between_a_shallow_and_a_deep_rigid_shank),
		cmocka_unit_test(a_looser_or_harder_worked_fit_is_softer_and_loses_more),
		cmocka_unit_test(a_smooth_fit_that_sticks_has_only_its_materials_damping),
		cmocka_unit_test(the_solid_is_stiffer_than_the_rings_for_any_wall),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
