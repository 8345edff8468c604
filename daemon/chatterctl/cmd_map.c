/* chatterctl map: the time-domain variance surface (Schmitz et al. 2001, Fig. 13). */
#include <stdlib.h>

#include "daemon/chatterctl/mill/setup_flags.h"
#include "daemon/chatterctl/mill/surface.h"
#include "daemon/chatterctl/report/map_page.h"
#include "rcsa/base/parallel.h"

#define CUTS_MAX 250000 /* about a quarter of an hour on one core */

static int run(const struct args *args, struct error *err)
{
	struct mill_setup setup;
	struct surface surface = { .config = &setup.config };
	int threads = EVERY_CORE, result;

	if (args_range(args, "rpm", SPINDLE_RPM_MIN, SPINDLE_RPM_MAX, &surface.rpm, err) ||
	    args_length_range(args, "depth", 0, MILL_SETUP_DEPTH_MAX, &surface.depth, err) ||
	    args_integer(args, "threads", 1, 1024, &threads, err))
		return COMMAND_MISUSED;
	if (surface.rpm.count > CUTS_MAX / surface.depth.count)
		return misuse(err, "%zu speeds by %zu depths is over %d cuts; take longer steps",
			      surface.rpm.count, surface.depth.count, CUTS_MAX);
	result = report_check(args, err);
	if (result == 0)
		result = mill_setup_read(&setup, args, 0, err);
	if (result)
		return result;
	result = surface_compute(&surface, threads, err);
	if (result == 0 && args_has(args, "csv"))
		surface_print_csv(&surface);
	else if (result == 0)
		surface_print_picture(&surface);
	if (result == 0 && args_has(args, "report"))
		result = report_map(args_text(args, "report"), args_text(args, "tool"), &surface,
				    err);
	free(surface.trials);
	return result;
}

static const struct flag flags[] = {
	MILL_SETUP_FLAGS,
	{ .name = "rpm", .value = "FROM:TO:STEP", .help = "the speeds", .required = true },
	{ .name = "depth",
	  .value = "FROM:TO:STEP",
	  .help = "the axial depths, in mm",
	  .required = true },
	{ .name = "threads", .value = "N", .help = "how many to use (one for each core)" },
	{ .name = "csv", .help = "print a row for each cut, not a picture" },
	REPORT_FLAG,
	{ 0 },
};

const struct command command_map = {
	.name = "map",
	.summary = "Simulate a cut at each speed and depth, and show where it chatters",
	.details = "Unlike the lobes, the simulation has runout and loss of contact, and so also "
		   "shows\n"
		   "how hard a cut chatters.",
	.example = "map --tool t7.ini --rpm 11000:17000:100 --depth 0.1:3:0.1",
	.flags = flags,
	.run = run,
};
