/* The flags that give the virtual mill a sound of its own. */
#ifndef DAEMON_CHATTERCTL_MILL_MACHINE_FLAGS_H
#define DAEMON_CHATTERCTL_MILL_MACHINE_FLAGS_H

#include "daemon/chatterctl/command.h"
#include "daemon/simulator/machine.h"

/* Reads --drive, --bearing, --machine and --machine-level. Returns 0 or COMMAND_MISUSED. */
int machine_flags_read(struct machine_config *config, const struct args *args, struct error *err);

#endif
