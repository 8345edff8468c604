/* The flags with which `mill` and `map` set up the simulated mill from a tool file. */
#ifndef DAEMON_CHATTERCTL_MILL_SETUP_FLAGS_H
#define DAEMON_CHATTERCTL_MILL_SETUP_FLAGS_H

#include "daemon/chatterctl/command.h"
#include "daemon/simulator/setup.h"

#define MILL_SETUP_FLAGS                                                                           \
	{ .name = "tool", .value = "FILE", .help = "the tool file", .required = true },            \
		{ .name = "overhang", .value = "MM", .help = "in place of the file's" },           \
		{ .name = "runout",                                                                \
		  .value = "MM",                                                                   \
		  .help = "of the tool's axis from the spindle's" },                               \
	{                                                                                          \
		.name = "seed", .value = "N", .help = "for the random noise (1)"                   \
	}

/* Reads MILL_SETUP_FLAGS. `runout` is the default, in feeds per tooth. Returns as a command does.
 */
int mill_setup_read(struct mill_setup *setup, const struct args *args, double runout,
		    struct error *err);

#endif
