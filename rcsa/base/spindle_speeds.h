/* The range of spindle speeds, in rpm. */
#ifndef RCSA_BASE_SPINDLE_SPEEDS_H
#define RCSA_BASE_SPINDLE_SPEEDS_H

/* A user may state these speeds, and the simulated mill cuts at them. */
#define SPINDLE_RPM_MIN 300
#define SPINDLE_RPM_MAX 60000

/* A measured speed has room for an override on either side. */
#define MEASURED_RPM_MIN 200.0
#define MEASURED_RPM_MAX 80000.0

/* The tach follows a spindle a little below the least speed whose sound is analysed. */
#define TACH_RPM_MIN 180.0

#endif
