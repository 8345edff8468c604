/* The dynamics that a tool file gives. */
#include "daemon/model/tool_model.h"
#include "tests/support/check.h"
#include "tests/support/scratch.h"
#include "tests/support/tool_text.h"

static void a_clamped_blank_rings_at_the_cantilever_frequency(void **state)
{
	struct tool *tool = tool_from_text("[tool]\ndiameter_mm = 10\nflute_length_mm = 0\n"
					   "material = steel\nmodulus_gpa = 210\nspindle = rigid\n"
					   "beam = euler-bernoulli\n");
	struct dynamics dynamics;
	struct error err;

	(void)state;
	require(tool_dynamics(tool, 0, TOOL_RESPONSE, &dynamics, &err));
	assert_mentions(err.text, "overhang_mm");
	assert_ok(tool_dynamics(tool, 0.1, TOOL_RESPONSE, &dynamics, &err), err);
	assert_near(frf_peak(&dynamics.frf[AXIS_Y], 0, INFINITY).hz,
		    square(1.8751041 / 0.1) * sqrt(210e9 / 7800) * 0.01 / 4 / TWO_PI, 0.3);
	dynamics_release(&dynamics);
	tool_destroy(tool);
}

static void a_measured_nose_and_a_joint_add_their_compliance(void **state)
{
	scratch_text("x.csv", TAP "10,1e-6,-1e-9\n12,1e-6,-1e-9\n");
	scratch_text("y.csv", TAP "10,3e-6,-1e-9\n12,3e-6,-1e-9\n");

	struct tool *tool =
		tool_from_text(BASIC "material = steel\nflute_length_mm = 0\n"
				     "overhang_mm = 50\nbeam = euler-bernoulli\n"
				     "[nose]\nx = x.csv\ny = y.csv\n"
				     "[joint]\nkx_n_per_m = 1e7\nktheta_nm_per_rad = 1e4\n");
	double own = pow(0.05, 3) / (3 * 200e9 * PI * 1e-8 / 64) + 1e-7 + square(0.05) / 1e4;
	struct dynamics dynamics;
	struct error err;

	(void)state;
	assert_ok(tool_dynamics(tool, 0, TOOL_RESPONSE, &dynamics, &err), err);
	assert_within(creal(dynamics.frf[AXIS_X].h[0]), own + 1e-6, 1e-3);
	assert_within(creal(dynamics.frf[AXIS_Y].h[0]), own + 3e-6, 1e-3);
	dynamics_release(&dynamics);
	tool_destroy(tool);
}

static void a_model_outlives_its_tool(void **state)
{
	struct tool *tool = tool_from_text(BASIC "[mode y1]\n" MODE "mass_kg = 0.1\n");
	struct dynamics dynamics;
	struct error err;
	struct tool_model *model = tool_model_create(tool, &err);

	(void)state;
	tool_destroy(tool);
	require(model);
	assert_ok(tool_model_dynamics(model, 0, TOOL_WITH_MODES, &dynamics, &err), err);
	assert_int_equal(dynamics.modes[AXIS_X].count + dynamics.frf[AXIS_X].count, 0);
	assert_within(dynamics.modes[AXIS_Y].mode[0].stiffness, 0.1 * square(TWO_PI * 900), 1e-12);
	dynamics_release(&dynamics);
	tool_model_destroy(model);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_clamped_blank_rings_at_the_cantilever_frequency),
		cmocka_unit_test(a_measured_nose_and_a_joint_add_their_compliance),
		cmocka_unit_test(a_model_outlives_its_tool),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
