/* What the CNC or the user says about the cut. Zero means unknown. */
#ifndef DAEMON_DETECT_SIGNAL_HINT_H
#define DAEMON_DETECT_SIGNAL_HINT_H

#include <stdbool.h>

struct detector_hint {
	double rpm;       /* The stated speed is within 3 % of the true one, except in a ramp. */
	bool spindle_off; /* The CNC reports that the spindle is off. */
	int teeth;
	bool tach_echo; /* Each of the tach's pulses comes twice. The detector sets this itself. */
};

#endif
