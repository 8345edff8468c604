/* chatterctl modes: the natural frequencies of a free tool. */
#include <stdio.h>

#include "config/tool/tool_parts.h"
#include "daemon/chatterctl/command.h"
#include "daemon/chatterctl/mode_shapes.h"

#define DEFAULT_COUNT 12

struct request {
	const struct args *args;
	const struct tool *tool;
	int model, count, order;
};

static void print_csv(const struct natural_mode *modes, size_t count)
{
	puts("kind,frequency_hz");
	for (size_t i = 0; i < count; i++)
		printf("%s,%.1f\n", motion_name(modes[i].motion), modes[i].hz);
}

static void print_table(const struct natural_mode *modes, size_t count, enum cutter_model model)
{
	int seen[MOTION_AXIAL + 1] = { 0 };

	for (size_t i = 0; i < count; i++) {
		int planes = model == MODEL_3D && modes[i].motion == MOTION_BENDING ? 2 : 1;

		printf("  %-7s %2d  %9.1f Hz\n", motion_name(modes[i].motion),
		       1 + seen[modes[i].motion]++ / planes, modes[i].hz);
	}
}

static void print_modes(const struct request *request, const struct natural_mode *modes)
{
	const struct tool *tool = request->tool;
	const struct cutter *cutter = &tool->parts->assembly.cutter;

	if (args_has(request->args, "csv")) {
		print_csv(modes, (size_t)request->count);
		return;
	}
	printf("%s, free at both ends, ", *tool->name ? tool->name : tool->path);
	if (request->model == MODEL_3D)
		printf("in 3-D at order %d, with both planes of bending\n", request->order);
	else if (cutter->flute_length > 0)
		printf("as a beam with flutes like a bar of %.4g mm\n", cutter->area_diameter / MM);
	else
		puts("as a beam");
	print_table(modes, (size_t)request->count, (enum cutter_model)request->model);
}

static int run_beam(const struct request *request, struct error *err)
{
	static const char *const solid_flags[] = { "order", "shapes", "compare" };
	const struct assembly *assembly = &request->tool->parts->assembly;
	struct natural_mode modes[NATURAL_MODES_MAX];

	for (size_t i = 0; i < ARRAY_SIZE(solid_flags); i++)
		if (args_has(request->args, solid_flags[i]))
			return misuse(err, "--%s needs --model 3d", solid_flags[i]);
	if (natural_modes(&assembly->cutter, assembly->theory, modes, (size_t)request->count, err))
		return fail_within(err, "%s", request->tool->path);
	print_modes(request, modes);
	return 0;
}

static int report_solid(const struct request *request, const struct free_modes *solved,
			const struct shape_table *others, struct error *err)
{
	const char *path = args_text(request->args, "shapes");
	struct natural_mode modes[FREE_MODES_MAX];

	if (path && mode_shapes_write(solved, path, err))
		return -1;
	if (others->count) {
		if (mode_shapes_compare(solved, others, args_has(request->args, "csv"), err))
			return fail_within(err, "%s", args_text(request->args, "compare"));
		return 0;
	}
	for (int i = 0; i < request->count; i++)
		modes[i] = free_mode(solved, (size_t)i);
	print_modes(request, modes);
	return 0;
}

static int run_solid(const struct request *request, struct error *err)
{
	const char *compared = args_text(request->args, "compare");
	struct fluted_tool fluted;
	struct free_modes *solved = NULL;
	struct shape_table others = { 0 };

	if (request->count > FREE_MODES_MAX)
		return misuse(err, "--count is at most %d in 3-D", FREE_MODES_MAX);
	if (tool_fluted(request->tool, &fluted, err))
		return -1;
	fluted.order = request->order;
	if (!compared || !point_table_read_shapes(compared, &others, err)) {
		progress("solving", 0);
		solved = free_modes_create(&fluted, (size_t)request->count, err);
		progress("solving", 1);
		if (!solved)
			error_prepend(err, "%s", request->tool->path);
	}

	int status = solved ? report_solid(request, solved, &others, err) : -1;

	free_modes_destroy(solved);
	point_table_release_shapes(&others);
	return status;
}

static int run(const struct args *args, struct error *err)
{
	struct request request = { .args = args, .model = -1, .count = DEFAULT_COUNT };
	struct cutter cutter;

	if (args_choice(args, "model", cutter_model_names, &request.model, err) ||
	    args_integer(args, "count", 1, NATURAL_MODES_MAX, &request.count, err) ||
	    args_integer(args, "order", ORDER_MIN, ORDER_TYPED_MAX, &request.order, err))
		return COMMAND_MISUSED;

	struct tool *tool = tool_read(args_text(args, "tool"), err);
	int status = tool ? tool_cutter(tool, &cutter, err) : -1;

	if (!status) {
		request.tool = tool;
		if (request.model < 0)
			request.model = (int)tool->parts->flutes.model;
		if (!request.order)
			request.order = tool->parts->flutes.order;
		status = request.model == MODEL_3D ? run_solid(&request, err)
						   : run_beam(&request, err);
	}
	tool_destroy(tool);
	return status;
}

static const struct flag flags[] = {
	{ "tool", "FILE", "the tool file", .required = true },
	{ .name = "model",
	  .value = "beam|3d",
	  .help = "the flutes as a bar, or as they are; the file's by default" },
	{ .name = "count", .value = "N", .help = "how many modes; 12 by default" },
	{ .name = "order", .value = "N", .help = "of the 3-D model's polynomials; 4 by default" },
	{ .name = "shapes", .value = "FILE", .help = "write the 3-D mode shapes there, as CSV" },
	{ .name = "compare",
	  .value = "FILE",
	  .help = "print the MAC of such shapes against the 3-D model's" },
	{ .name = "csv", .help = "print kind,frequency_hz" },
	{ 0 },
};

const struct command command_modes = {
	.name = "modes",
	.summary = "Compute the natural frequencies of a tool on its own",
	.details = "Bending, torsion and axial modes, free at both ends. Tap the tool on foam and\n"
		   "compare, to check its material and the equivalent diameter of its flutes.",
	.example = "modes --tool config/examples/tools/t7-endmill-12.ini --model 3d",
	.flags = flags,
	.run = run,
};
