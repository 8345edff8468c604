/* Compares readings from the CNC, whose registers jitter. NaN is the same as nothing. */
#ifndef DAEMON_CONTROL_SELECT_JITTER_H
#define DAEMON_CONTROL_SELECT_JITTER_H

#include <math.h>
#include <stdbool.h>

#include "rcsa/base/units.h"

/* Rounding in the PLC moves a register by a count or two; no program changes a speed so little. */
#define SPEED_JITTER_RPM 2.0
#define OVERHANG_JITTER (0.025 * MM) /* This allows two counts of the overhang's register. */

static inline bool same_programmed_speed(double rpm, double other_rpm)
{
	return fabs(rpm - other_rpm) <= SPEED_JITTER_RPM;
}

/* Both are in m. */
static inline bool same_overhang(double overhang, double other)
{
	return fabs(overhang - other) <= OVERHANG_JITTER;
}

#endif
