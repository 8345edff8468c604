/* A two-flute slot cut by a tool with one mode, for tests of the choice of a speed. */
#ifndef TESTS_SUPPORT_SLOT_H
#define TESTS_SUPPORT_SLOT_H

#include "daemon/control/select/predicted_lobes.h"
#include "rcsa/lobes/lobes.h"

extern const struct cut slot_cut;

/* Returns a tool whose mode is at `hz` on both axes. */
struct dynamics slot_tool(double hz);

/* Returns the stability limit by the periodic method. */
struct limit slot_limit(const struct dynamics *tool, double rpm);

/* Returns the lobes around a programmed speed. The caller destroys them. */
struct predicted_lobes *slot_lobes(const struct dynamics *tool, double rpm);

#endif
