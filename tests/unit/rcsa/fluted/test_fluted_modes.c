#include "rcsa/base/units.h"
#include "rcsa/fluted/mac.h"
#include "tests/support/check.h"
#include "tests/support/endmill.h"

#define COUNT 12
#define READINGS 120

/* The section of a cylinder does not show its twist, so the turning frame must not either. */
static void cylinder_matches_closed_forms(double bore, double helix)
{
	struct fluted_tool tool = endmill_with_core(1, 4, ORDER_USUAL);
	const struct material *material = &tool.cutter.material;
	struct natural_mode modes[COUNT], beam[COUNT];
	double length = tool.cutter.length;
	struct error err;

	tool.cutter.bore = bore;
	tool.cutter.helix = helix;
	endmill_modes(&tool, modes, COUNT);
	assert_ok(natural_modes(&tool.cutter, BEAM_TIMOSHENKO, beam, COUNT, &err), err);
	for (int i = 0; i < 6; i++)
		assert_within(nth_mode_hz(modes, COUNT, MOTION_BENDING, i),
			      nth_mode_hz(beam, COUNT, MOTION_BENDING, i / 2),
			      i < 2 ? 0.002 : 0.005);
	assert_within(nth_mode_hz(modes, COUNT, MOTION_TORSION, 0),
		      sqrt(material_shear_modulus(material) / material->density) / (2 * length),
		      1e-4);
	assert_within(nth_mode_hz(modes, COUNT, MOTION_AXIAL, 0),
		      sqrt(material->modulus / material->density) / (2 * length), 0.002);
}

static void twisted_cylinder(void **state)
{
	(void)state;
	cylinder_matches_closed_forms(0, 30 * DEGREE);
}

static void tube(void **state)
{
	(void)state;
	cylinder_matches_closed_forms(4 * MM, 0);
}

/* Twice as wide as it is thick. Saint-Venant's torsion constant is 0.2287 a b^3. */
static void rectangular_bar(void **state)
{
	double complex points[] = { 2 + I, I, -2 + I, -2, -2 - I, -I, 2 - I, 2 };
	struct outline outline = { ARRAY_SIZE(points), points };
	double thick = 5 * MM, wide = 2 * thick, length = 0.5;
	struct natural_mode modes[FREE_MODES_MAX];

	(void)state;
	for (size_t i = 0; i < outline.count; i++)
		points[i] *= thick / 2;

	struct fluted_tool tool = endmill_outlined(&outline, 2, ORDER_USUAL);
	const struct material *material = &tool.cutter.material;
	double slender = square(4.73004 / length) *
			 sqrt(material->modulus / material->density / 12) / TWO_PI;
	double warping = 0.2287 * 12 * square(thick) / (square(wide) + square(thick));

	tool.cutter.length = tool.cutter.flute_length = length;
	tool.cutter.helix = tool.transition = 0;
	endmill_modes(&tool, modes, FREE_MODES_MAX);
	assert_within(modes[0].hz, slender * thick, 0.002);
	assert_within(modes[1].hz, slender * wide, 0.002);
	assert_within(nth_mode_hz(modes, FREE_MODES_MAX, MOTION_TORSION, 0),
		      sqrt(warping * material_shear_modulus(material) / material->density) /
			      (2 * length),
		      0.003);
}

static void converges_with_order(void **state)
{
	struct natural_mode modes[3][COUNT];

	(void)state;
	for (int i = 0; i < 3; i++) {
		struct fluted_tool tool = endmill_with_core(0.6, 4, ORDER_USUAL - 2 + i);

		endmill_modes(&tool, modes[i], COUNT);
	}
	for (enum motion motion = MOTION_BENDING; motion <= MOTION_TORSION; motion++) {
		double coarse = nth_mode_hz(modes[0], COUNT, motion, 0);
		double middle = nth_mode_hz(modes[1], COUNT, motion, 0);
		double fine = nth_mode_hz(modes[2], COUNT, motion, 0);

		assert_between(fabs(middle - fine), 0, fabs(coarse - middle) / 2);
		assert_within(middle, fine, 0.01);
	}
}

/* The same panels, taken as a half of the section and as all of it. */
static void symmetry_changes_nothing(void **state)
{
	struct fluted_tool tool = endmill_with_core(0.6, 4, ORDER_MIN);
	struct mapping *section = &tool.section;
	struct natural_mode quarter[COUNT], more[COUNT];

	(void)state;
	endmill_modes(&tool, quarter, COUNT);
	while (section->symmetry > 1) {
		for (int i = 0; i < section->panels; i++)
			for (int k = 0; k <= ARC_DEGREE; k++)
				section->arc[section->panels + i][k] =
					section->arc[i][k] * turn_by(TWO_PI / section->symmetry);
		section->panels *= 2;
		section->symmetry /= 2;
		endmill_modes(&tool, more, COUNT);
		for (int i = 0; i < COUNT; i++) {
			assert_within(more[i].hz, quarter[i].hz, 1e-6);
			assert_int_equal(more[i].motion, quarter[i].motion);
		}
	}
}

static void only_two_flutes_split_the_planes(void **state)
{
	struct natural_mode modes[2];

	(void)state;
	for (int teeth = FLUTES_MIN; teeth <= FLUTES_MAX; teeth++) {
		struct fluted_tool tool = endmill_with_core(0.6, teeth, ORDER_MIN);

		endmill_modes(&tool, modes, 2);
		if (teeth == 2)
			assert_between(modes[1].hz / modes[0].hz, 1.01, 1.2);
		else
			assert_within(modes[1].hz, modes[0].hz, 1e-8);
	}
}

static void shapes_are_recognised(void **state)
{
	struct fluted_tool tool = endmill_with_core(0.6, 3, 3);
	struct reading planes[READINGS], twist[READINGS], mixed[READINGS];
	double moved[COUNT][DIRECTIONS];
	struct mac_match match;
	struct error err;
	struct free_modes *modes = free_modes_create(&tool, COUNT, &err);

	(void)state;
	require(modes);
	for (int i = 0; i < READINGS; i++) {
		double z = tool.cutter.length * i / (READINGS - 1),
		       wave = cos(PI * i / (READINGS - 1));
		double complex at = free_modes_surface(modes, z, fmod(0.38 * i, 1));

		twist[i] = (struct reading){ { creal(at), cimag(at), z },
					     { -cimag(at) * wave, creal(at) * wave, NAN } };
		planes[i] = mixed[i] = twist[i];
		free_modes_at(modes, twist[i].point, moved);
		for (int k = 0; k < DIRECTIONS; k++) {
			planes[i].moved[k] = 3 * moved[2][k] - 4 * moved[3][k];
			mixed[i].moved[k] = 1.2 * moved[0][k] + moved[2][k];
		}
	}
	assert_ok(mac_best_match(modes, planes, READINGS, &match, &err), err);
	assert_int_equal(match.mode, 2);
	assert_near(match.mac, 1, 1e-9);
	assert_ok(mac_best_match(modes, mixed, READINGS, &match, &err), err);
	assert_between(match.mac, 0.4, 0.75);
	assert_ok(mac_best_match(modes, twist, READINGS, &match, &err), err);
	assert_int_equal(free_mode(modes, match.mode).motion, MOTION_TORSION);
	twist[0].point[MOVE_Z] = 2 * tool.cutter.length;
	assert_int_equal(mac_best_match(modes, twist, READINGS, &match, &err), -1);
	assert_mentions(err.text, "off the tool");
	free_modes_destroy(modes);
}

static void impossible_solids_are_refused(void **state)
{
	const struct fluted_tool sound = endmill_with_core(0.6, 4, ORDER_USUAL);
	struct fluted_tool tool = sound;
	atomic_bool stop = true;
	struct error err;

	(void)state;
	tool.order = 30;
	assert_null(free_modes_create(&tool, COUNT, &err));
	assert_mentions(err.text, "MB of memory");
	assert_mentions(err.text, "use order 6 or less");
	tool = sound;
	tool.cutter.bore = 7.2 * MM;
	assert_int_equal(component_check(&tool, &err), -1);
	assert_mentions(err.text, "leaves no wall");
	tool = sound;
	tool.transition = tool.cutter.flute_length;
	assert_int_equal(component_check(&tool, &err), -1);
	assert_mentions(err.text, "transition");
	assert_null(component_create(&sound, &stop, &err));
	assert_mentions(err.text, "called off");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(twisted_cylinder),
		cmocka_unit_test(tube),
		cmocka_unit_test(rectangular_bar),
		cmocka_unit_test(converges_with_order),
		cmocka_unit_test(symmetry_changes_nothing),
		cmocka_unit_test(only_two_flutes_split_the_planes),
		cmocka_unit_test(shapes_are_recognised),
		cmocka_unit_test(impossible_solids_are_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
