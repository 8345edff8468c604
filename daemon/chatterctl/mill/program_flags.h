/* The flags with which `mill` gives the virtual CNC its part program. */
#ifndef DAEMON_CHATTERCTL_MILL_PROGRAM_FLAGS_H
#define DAEMON_CHATTERCTL_MILL_PROGRAM_FLAGS_H

#include "daemon/chatterctl/command.h"
#include "daemon/simulator/program.h"
#include "daemon/simulator/setup.h"

/* Reads --rpm, --depth and --seconds. Returns as a command does. */
int program_read(struct program *program, const struct args *args, const struct mill_setup *setup,
		 struct error *err);

#endif
