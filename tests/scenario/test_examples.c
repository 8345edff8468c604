/*
 * The worked examples, against the simulated machine that their tap tests come from.
 * With the argument "write", it writes those tap tests anew instead. Run it from the root.
 */
#include <stdio.h>

#include "config/tool/tool_library.h"
#include "config/tool/tool_parts.h"
#include "daemon/model/tool_model.h"
#include "tests/support/check.h"
#include "tests/support/whole.h"

#define FOLDER "config/examples/tools"
#define NOISE 0.002

static struct tool *read_tool(const char *path)
{
	struct error err;
	struct tool *tool = tool_read(path, &err);

	if (!tool)
		fail_test("%s", err.text);
	return tool;
}

static struct whole machine_with(const struct tool *tool)
{
	return (struct whole){
		.spindle = { .outer = 70 * MM,
			     .bore = 28 * MM,
			     .tail = 60 * MM,
			     .span = 240 * MM,
			     .nose = 50 * MM,
			     .rear = { .stiffness = { 2.5e8, 1e5, 0 }, .damping = { 8000, 3, 0 } },
			     .front = { .stiffness = { 5e8, 5e5, 0 }, .damping = { 14000, 12, 0 } },
			     .taper = { .stiffness = { 3e9, 4e6, 0 },
					.damping = { 20000, 25, 0 } } },
		.artifact = cylinder(&material_steel, 80 * MM, 40 * MM),
		.spacing = 25 * MM,
		.assembly = tool->parts->assembly,
		.joint = { .stiffness = { 1.5e8, 4e4, 0 }, .damping = { 2000, 0.7, 0 } },
		.from_hz = 100,
		.step_hz = 5,
		.points = 781,
	};
}

/* Releases the response. */
static void write_tap(const char *name, struct frf *frf, struct rng *rng)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), FOLDER "/taps/simulated-%s.csv", name);

	FILE *file = fopen(path, "w");

	require(file);
	add_tap_noise(frf, NOISE, rng);
	fputs("frequency_hz,real_m_per_n,imag_m_per_n\n", file);
	for (size_t i = 0; i < frf->count; i++)
		fprintf(file, "%g,%.3e,%.3e\n", frf->hz[i], creal(frf->h[i]), cimag(frf->h[i]));
	require(!fclose(file));
	frf_release(frf);
}

static void write_taps(void)
{
	static const char *const names[] = { "artifact-tip", "artifact-back1", "artifact-back2" };
	struct tool *tool = read_tool(FOLDER "/t7-endmill-12.ini");
	struct whole whole = machine_with(tool);
	struct rng rng = { 1 };
	struct frf frf;

	for (int back = 0; back < 3; back++) {
		whole_artifact(&whole, back, &frf);
		write_tap(names[back], &frf, &rng);
	}
	whole_tool_point(&whole, tool->overhang, &frf);
	write_tap("t7", &frf, &rng);
	tool_destroy(tool);
}

static void every_example_loads_and_gives_its_dynamics(void **state)
{
	struct error err;
	struct tool_library *library = tool_library_read(FOLDER, &err);

	(void)state;
	require(library);
	if (library->problem_count)
		fail_test("%s", library->problems[0].error.text);
	assert_int_equal(library->count, 6);
	for (size_t i = 0; i < library->count; i++) {
		struct dynamics dynamics;

		if (library->tools[i]->no_override)
			continue;
		assert_ok(tool_require_cut(library->tools[i], &err), err);
		assert_ok(tool_dynamics(library->tools[i], 0, TOOL_WITH_MODES, &dynamics, &err),
			  err);
		assert_true(dynamics.frf[AXIS_Y].count && dynamics.modes[AXIS_Y].count);
		dynamics_release(&dynamics);
	}
	tool_library_destroy(library);
}

static void check_prediction(const char *path, double overhang)
{
	struct tool *tool = read_tool(path);
	struct whole whole = machine_with(tool);
	struct dynamics dynamics;
	struct error err;
	struct frf truth;

	whole.step_hz = 2;
	whole_tool_point(&whole, overhang, &truth);
	assert_ok(tool_dynamics(tool, overhang, TOOL_RESPONSE, &dynamics, &err), err);

	struct peak expected = frf_peak(&truth, 0, INFINITY);
	struct peak found = frf_peak(&dynamics.frf[AXIS_X], 0, INFINITY);

	assert_within(found.hz, expected.hz, 0.01);
	assert_within(found.size, expected.size, 0.1);
	frf_release(&truth);
	dynamics_release(&dynamics);
	tool_destroy(tool);
}

static void one_tap_predicts_other_overhangs_and_another_tool(void **state)
{
	(void)state;
	check_prediction(FOLDER "/t7-endmill-12.ini", 75 * MM);
	check_prediction(FOLDER "/t7-endmill-12.ini", 95 * MM);
	check_prediction(FOLDER "/t8-endmill-12-long.ini", 110 * MM);
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_example_loads_and_gives_its_dynamics),
		cmocka_unit_test(one_tap_predicts_other_overhangs_and_another_tool),
	};

	if (argc == 2 && !strcmp(argv[1], "write")) {
		write_taps();
		return 0;
	}
	return cmocka_run_group_tests(tests, NULL, NULL);
}
