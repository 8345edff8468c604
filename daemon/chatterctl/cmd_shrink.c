/* chatterctl shrink: the stiffness and damping along a shrink fit. */
#include <stdio.h>

#include "config/tool/shrink_table.h"
#include "config/tool/tool_parts.h"
#include "daemon/chatterctl/command.h"

static int find_profile(const struct tool *tool, double overhang, struct profile *profile,
			struct error *err)
{
	struct assembly assembly = tool->parts->assembly;

	if (!tool_has_shrink(tool))
		return fail(err, "there is no [shrink] section; add one with interference_um");
	if (overhang == 0)
		return fail(err, "the overhang is unknown; add overhang_mm, or give --overhang");
	if (!assembly.shrink)
		warning("%s: predictions use the fitted [joint], and not this profile", tool->path);
	assembly.shrink = &tool->parts->shrink;
	return shrink_profile(&assembly, overhang, profile, err);
}

static int run(const struct args *args, struct error *err)
{
	struct profile profile = { 0 };
	struct cutter cutter;
	double overhang = 0;

	if (args_length(args, "overhang", LENGTH_MM_MIN * MM, LENGTH_MM_MAX * MM, &overhang, err))
		return COMMAND_MISUSED;

	struct tool *tool = tool_read(args_text(args, "tool"), err);
	int status = tool ? tool_cutter(tool, &cutter, err) : -1;

	if (!status && find_profile(tool, overhang > 0 ? overhang : tool->overhang, &profile, err))
		status = fail_within(err, "%s", tool->path);
	if (!status)
		shrink_table_print(&profile, stdout);
	profile_release(&profile);
	tool_destroy(tool);
	return status;
}

static const struct flag flags[] = {
	{ "tool", "FILE", "the tool file, with its holder and [shrink]", .required = true },
	{ .name = "overhang",
	  .value = "MM",
	  .help = "in place of the tool file's; or in inches, as 3.5in" },
	{ 0 },
};

const struct command command_shrink = {
	.name = "shrink",
	.summary = "Compute pressure, stiffness and damping along a shrink fit",
	.details = "Prints the profile as CSV, in the form that profile = FILE in [shrink] reads.",
	.example = "shrink --tool config/examples/tools/t10-shrink-fit.ini > profile.csv",
	.flags = flags,
	.run = run,
};
